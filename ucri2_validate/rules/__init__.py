"""Each rule with its page and its check. Rules speak in paths, never in lines or columns."""
