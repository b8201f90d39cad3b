"""Common causes of many findings, each with the serialiser settings that remove it.

The programs in tests/serialisers/ apply this advice with the real libraries.
"""

from collections.abc import Iterable
from typing import NamedTuple

from ...core.sentences import N_, Public, Renderer, Sentence, say

BLANK = "..."
"""The placeholder for a name or a value in a setting. A report fills it in from a finding."""


class Cause(NamedTuple):
    """One habit of a serialiser or a program that leads to many findings."""

    id: str
    summary: str
    remedy: str
    settings: dict[str, str]
    """The setting for each library. Each is complete, so that one round of fixing is enough."""
    covers: tuple[tuple[str, str], ...] = ()
    """Pairs of another cause's id and a library, where this setting replaces that cause's."""
    details: Sentence | None = None
    """The summary for one message. Its findings' hint then takes the place of `remedy`."""


JACKSON, GSON, DOTNET, NEWTONSOFT = "Jackson", "Gson", "System.Text.Json", "Newtonsoft"

NULLS = Cause(
    "null-members",
    N_("members without a value are written as null"),
    N_("leave them out"),
    {
        JACKSON: "@JsonInclude(JsonInclude.Include.NON_NULL)",
        GSON: N_("do not call GsonBuilder.serializeNulls()"),
        DOTNET: "DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull",
        NEWTONSOFT: "NullValueHandling = NullValueHandling.Ignore",
    },
)
EMPTY_LISTS = Cause(
    "empty-lists",
    N_("lists without an entry are written as []"),
    N_("leave them out"),
    {
        JACKSON: "@JsonInclude(JsonInclude.Include.NON_EMPTY)",
        GSON: N_("set the field to null when the list is empty"),
        DOTNET: N_(
            "set the property to null when the list is empty, "
            "with DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull"
        ),
        NEWTONSOFT: N_(
            "add a method public bool ShouldSerialize...() that is false for an empty list"
        ),
    },
    covers=((NULLS.id, JACKSON),),  # A class can have only one @JsonInclude.
)
_CAMEL_CASE = {
    JACKSON: "propertyNamingStrategy(PropertyNamingStrategies.LOWER_CAMEL_CASE)",
    GSON: N_("setFieldNamingPolicy(FieldNamingPolicy.IDENTITY), or @SerializedName"),
    DOTNET: "PropertyNamingPolicy = JsonNamingPolicy.CamelCase",
    NEWTONSOFT: "ContractResolver = new CamelCasePropertyNamesContractResolver()",
}
_USE_CAMEL_CASE = N_(
    "write them in camelCase, and rename any field that the setting does not convert"
)
PASCAL_CASE = Cause("pascal-case", N_("names are in PascalCase"), _USE_CAMEL_CASE, _CAMEL_CASE)
SNAKE_CASE = Cause(
    "snake-case", N_("names are in snake_case or kebab-case"), _USE_CAMEL_CASE, _CAMEL_CASE
)
UPPER_CASE = Cause(
    "upper-case",
    N_("names are in capitals"),
    N_(
        "give each field the schema's name, since a naming policy cannot tell where its words begin"
    ),
    {
        JACKSON: '@JsonProperty("...")',
        GSON: '@SerializedName("...")',
        DOTNET: '[JsonPropertyName("...")]',
        NEWTONSOFT: '[JsonProperty("...")]',
    },
)
ENUM_NUMBERS = Cause(
    "enum-numbers",
    N_("enums are written as numbers"),
    N_("write each constant as the word that the schema has for it"),
    {
        JACKSON: N_(
            "disable(SerializationFeature.WRITE_ENUMS_USING_INDEX), "
            "and @JsonProperty on each constant"
        ),
        DOTNET: N_("a JsonStringEnumConverter, and [JsonStringEnumMemberName] on each constant"),
        NEWTONSOFT: N_("a StringEnumConverter, and [EnumMember] on each constant"),
    },
)
ENUM_NAMES = Cause(
    "enum-capitals",
    N_("enums are written in capitals, as their constants are named"),
    N_("give each constant the schema's spelling"),
    {
        JACKSON: '@JsonProperty("...")',
        GSON: '@SerializedName("...")',
        DOTNET: N_('[JsonStringEnumMemberName("...")], since .NET 9'),
        NEWTONSOFT: '[EnumMember(Value = "...")]',
    },
)
_RIGHT_TYPES = N_("use one type for timestamps and another for dates, and write both as text")
_GSON_TYPES = N_(
    "use Instant for timestamps and LocalDate for dates, "
    "each with a registerTypeAdapter() that writes toString()"
)
DATE_NUMBERS = Cause(
    "date-numbers",
    N_("dates are written as numbers, lists or objects"),
    _RIGHT_TYPES,
    {
        JACKSON: N_(
            "use Instant for timestamps and LocalDate for dates, with the JavaTimeModule "
            "and disable(SerializationFeature.WRITE_DATES_AS_TIMESTAMPS)"
        ),
        GSON: _GSON_TYPES,
    },
)
GSON_DATES = Cause(
    "gson-dates",
    N_("dates are written as English text, which is Gson's default for java.util.Date"),
    _RIGHT_TYPES,
    {GSON: _GSON_TYPES},
)
MICROSOFT_DATES = Cause(
    "microsoft-dates",
    N_("dates are written as /Date(...)/"),
    _RIGHT_TYPES,
    {
        NEWTONSOFT: N_(
            "use a DateTime of DateTimeKind.Utc for timestamps and DateOnly for dates, "
            "with DateFormatHandling = DateFormatHandling.IsoDateFormat"
        ),
        "PowerShell": N_(
            "$time.ToUniversalTime().ToString('o') for timestamps, "
            "and $day.ToString('yyyy-MM-dd') for dates"
        ),
    },
)
_INSTANT = {
    JACKSON: N_(
        "use Instant, with the JavaTimeModule "
        "and disable(SerializationFeature.WRITE_DATES_AS_TIMESTAMPS)"
    ),
    GSON: N_("use Instant, with a registerTypeAdapter() that writes toString()"),
}
# A setting that merely appends the Z, such as DateTimeZoneHandling.Utc, would move a local time.
_UTC_DATE_TIME = N_(
    "use a DateTime of DateTimeKind.Utc: convert a local time with ToUniversalTime(), "
    "and mark one that is UTC already with DateTime.SpecifyKind()"
)
ZONELESS_TIMES = Cause(
    "zoneless-times",
    N_("timestamps have no zone, as from a LocalDateTime or an unspecified DateTime"),
    N_("use a type that holds UTC, and convert local time to it; a Z alone would shift the time"),
    {**_INSTANT, DOTNET: _UTC_DATE_TIME, NEWTONSOFT: _UTC_DATE_TIME},
)
ZONE_NAMES = Cause(
    "zone-names",
    N_("timestamps end with a zone's name in brackets"),
    N_("convert each ZonedDateTime with toInstant()"),
    _INSTANT,
)
_DATE_ONLY = N_("use DateOnly instead of DateTime or DateTimeOffset")
DATES_WITH_TIME = Cause(
    "dates-with-time",
    N_("dates are written with a time of day"),
    N_("use a type that holds only a day; take the local day, as in UTC it may be the day before"),
    {
        JACKSON: N_(
            "use LocalDate, with the JavaTimeModule "
            "and disable(SerializationFeature.WRITE_DATES_AS_TIMESTAMPS)"
        ),
        GSON: N_("use LocalDate, with a registerTypeAdapter() that writes toString()"),
        DOTNET: _DATE_ONLY,
        NEWTONSOFT: _DATE_ONLY,
    },
)
UNSET_TIMES = Cause(
    "unset-times",
    N_("dates are in the year 1, as from a DateTime that was never set"),
    N_("set the required ones, and give the optional ones a type that can be null"),
    {
        DOTNET: N_(
            "use DateTime? for timestamps and DateOnly? for dates, "
            "with DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull"
        ),
        NEWTONSOFT: N_(
            "use DateTime? for timestamps and DateOnly? for dates, "
            "with NullValueHandling = NullValueHandling.Ignore"
        ),
    },
)
TYPE_METADATA = Cause(
    "type-metadata",
    N_("objects carry the name of their class"),
    N_("switch the serialiser's type information off"),
    {
        JACKSON: N_("deactivateDefaultTyping(), and no @JsonTypeInfo"),
        DOTNET: N_("no [JsonDerivedType] with a type discriminator"),
        NEWTONSOFT: "TypeNameHandling = TypeNameHandling.None",
    },
)
REFERENCE_METADATA = Cause(
    "reference-metadata",
    N_("objects and lists carry ids for references"),
    N_("switch the serialiser's reference handling off"),
    {
        JACKSON: N_("no @JsonIdentityInfo"),
        DOTNET: N_("no ReferenceHandler.Preserve"),
        NEWTONSOFT: "PreserveReferencesHandling = PreserveReferencesHandling.None",
    },
)
POWERSHELL_DEPTH = Cause(
    "powershell-depth",
    N_("nested objects are written as text, since PowerShell stops at depth 2"),
    N_("allow a greater depth"),
    {"PowerShell": "ConvertTo-Json -Depth 10"},
)
OLD_NAMES = Cause(
    "version-0.1",
    N_("members are written as in version 0.1"),
    N_("generate the classes from 1.0; --fix --app-version 1.0 converts stored messages"),
    {},
)
WRONG_LABEL = Cause(
    "wrong-label",
    N_("the data fits another schema than the envelope or --schema names"),
    N_("change appId, appVersion, schemaId or --schema as the finding says, and keep the data"),
    {},
)

CAUSES = {cause.id: cause for cause in list(globals().values()) if isinstance(cause, Cause)}


def covering(cause: Cause, library: str, shown: Iterable[Cause]) -> Cause | None:
    """Return the cause among `shown` whose setting for the library replaces that of `cause`."""
    return next((other for other in shown if (cause.id, library) in other.covers), None)


def settings_among(
    cause: Cause, shown: list[Cause], example: str | None, render: Renderer
) -> dict[str, str]:
    """Return a cause's settings by library, so that they combine with those of `shown`.

    `shown` are the causes in the same report, and `example` fills in the BLANK.
    """
    settings = {}
    for library, text in cause.settings.items():
        if other := covering(cause, library, shown):
            reference = say("the setting for {cause} covers this too", cause=Public(other.id))
            settings[library] = render(reference)
        else:
            settings[library] = render.translate(text).replace(BLANK, example or BLANK)
    return settings
