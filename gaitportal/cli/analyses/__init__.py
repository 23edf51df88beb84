"""The methods of `gaitportal analyze`. Each module has `register(methods)`."""
