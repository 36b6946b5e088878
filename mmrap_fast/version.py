"""The version, which run files record and a cluster must share."""

VERSION = "0.3.0"
