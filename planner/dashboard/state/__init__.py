"""A tab's work and the solves behind it. Nothing here imports Streamlit."""
