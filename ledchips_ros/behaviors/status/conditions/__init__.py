"""The conditions of status rules. Each one hears messages and says whether its rule is active."""
