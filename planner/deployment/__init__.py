"""A plan on a platform: settings, profiles, time sync and channel hopping."""
