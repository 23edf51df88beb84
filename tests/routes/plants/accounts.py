PUBLIC = {"login", "logout"}
OPEN_TO_READERS = {"login", "logout", "account"}
