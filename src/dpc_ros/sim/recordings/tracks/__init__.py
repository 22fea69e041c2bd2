"""From a table's columns to each vehicle's motion along one lane."""
