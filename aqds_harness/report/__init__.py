"""Views of a record: plots, the HTML report and JUnit XML."""
