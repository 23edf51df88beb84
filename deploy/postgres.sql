-- Run once, when the database's volume is new. The site owns its database, and is no superuser.
\getenv password POSTGRES_PASSWORD
CREATE ROLE gaitportal LOGIN PASSWORD :'password';
CREATE DATABASE gaitportal OWNER gaitportal;
-- The superuser was given the same password. From here on it is reached from its own container alone.
ALTER ROLE CURRENT_USER PASSWORD NULL;
