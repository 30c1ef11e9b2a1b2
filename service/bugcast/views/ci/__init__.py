"""An answer in the forms that pipelines read. Only `briefing` knows the analysis; the others load quickly."""
