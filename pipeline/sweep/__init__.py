"""What joins the stages, in the driver: finding what is missing, running it, and recording it."""
