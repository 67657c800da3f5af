"""The paper's claims, their checks and the report. Reads tables only."""
