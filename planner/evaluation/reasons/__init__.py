"""Why a plan has each of its repairs and inspections."""
