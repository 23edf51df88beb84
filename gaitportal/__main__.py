from gaitportal.cli.main import main

raise SystemExit(main())
