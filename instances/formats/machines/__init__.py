"""The machines that an option or a sheet lists, with their hours and speeds."""
