"""One model of a team's routes, which GAISD, ruin and recreate, and MDEA all plan on."""
