"""The Verfahrensdokumentation that the GoBD ask for, as a template that is filled from the installation."""
