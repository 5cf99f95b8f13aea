"""What a day is: its columns, their validation, and the rules and prices of a plan."""
