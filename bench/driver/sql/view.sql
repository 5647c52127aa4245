-- One question alone scans the file directly.
CREATE TEMP VIEW trips AS FROM $source;
