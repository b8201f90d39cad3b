"""Names of the containers and encodings around a message, for `Result.read_as` and reports."""

from .sentences import N_

GZIP = N_("gzip")
ZIP = N_("zip")
HAR = N_("HAR")
HTTP = N_("HTTP")
CHUNKS = N_("chunks")
LOG = N_("log")
WIRE = N_("wire log")
WRAPPER = N_("inside other JSON")
COLOUR_CODES = N_("colour codes")
PREFIXES = N_("prefixed lines")
SPLIT = N_("split lines")
WRAPPED = N_("wrapped lines")
BACKSLASHES = N_("backslash escapes")
DOUBLED_QUOTES = N_("doubled quotes")
ENTITIES = N_("XML entities")
PERCENT = N_("URL encoding")
ESCAPES = N_("escapes")
BASE64 = N_("base64")
BYTES = N_("byte values")
