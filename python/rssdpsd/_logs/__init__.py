"""Logs of moving vehicles. read gets a log.Log from a table, GPX or NMEA; motion derives speeds."""
