"""What many findings have in common, and the setting of each serialiser that ends them."""

from typing import NamedTuple

from ..core.sentences import N_


class Cause(NamedTuple):
    id: str
    summary: str
    remedy: str
    settings: dict[str, str]
    """By library."""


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
        GSON: N_("keep an empty list null"),
        DOTNET: N_("keep an empty list null, with JsonIgnoreCondition.WhenWritingNull"),
        NEWTONSOFT: N_("add a method such as public bool ShouldSerializeInformers()"),
    },
)
_CAMEL_CASE = {
    JACKSON: "propertyNamingStrategy(PropertyNamingStrategies.LOWER_CAMEL_CASE)",
    GSON: N_("setFieldNamingPolicy(FieldNamingPolicy.IDENTITY), or @SerializedName"),
    DOTNET: "PropertyNamingPolicy = JsonNamingPolicy.CamelCase",
    NEWTONSOFT: "ContractResolver = new CamelCasePropertyNamesContractResolver()",
}
_USE_CAMEL_CASE = N_("write them in camelCase; rename the fields that are declared otherwise")
PASCAL_CASE = Cause("pascal-case", N_("names are in PascalCase"), _USE_CAMEL_CASE, _CAMEL_CASE)
SNAKE_CASE = Cause(
    "snake-case", N_("names are in snake_case or kebab-case"), _USE_CAMEL_CASE, _CAMEL_CASE
)
UPPER_CASE = Cause(
    "upper-case",
    N_("names are in capitals"),
    N_("write them in camelCase, which no naming policy can make of capitals"),
    {
        JACKSON: '@JsonProperty("sharedIncidentId")',
        GSON: '@SerializedName("sharedIncidentId")',
        DOTNET: '[JsonPropertyName("sharedIncidentId")]',
        NEWTONSOFT: '[JsonProperty("sharedIncidentId")]',
    },
)
ENUM_NUMBERS = Cause(
    "enum-numbers",
    N_("enums are written as numbers"),
    N_("write the schema's words, in its spelling"),
    {
        JACKSON: "disable(SerializationFeature.WRITE_ENUMS_USING_INDEX)",
        DOTNET: N_("a JsonStringEnumConverter, and [JsonStringEnumMemberName] on each constant"),
        NEWTONSOFT: N_("a StringEnumConverter, and [EnumMember(Value = ...)] on each constant"),
    },
)
ENUM_NAMES = Cause(
    "enum-capitals",
    N_("enums are written in capitals, as their constants are named"),
    N_("give each constant the schema's spelling"),
    {
        JACKSON: '@JsonProperty("accepted")',
        GSON: '@SerializedName("accepted")',
        DOTNET: N_('[JsonStringEnumMemberName("accepted")], since .NET 9'),
        NEWTONSOFT: '[EnumMember(Value = "accepted")]',
    },
)
DATE_NUMBERS = Cause(
    "date-numbers",
    N_("dates are written as numbers, lists or objects"),
    N_("write them as RFC 3339 text"),
    {
        JACKSON: "disable(SerializationFeature.WRITE_DATES_AS_TIMESTAMPS)",
        GSON: N_("registerTypeAdapter() for Instant and LocalDate, writing toString()"),
    },
)
MICROSOFT_DATES = Cause(
    "microsoft-dates",
    N_("dates are written as /Date(...)/"),
    N_("write them as RFC 3339 text"),
    {
        NEWTONSOFT: "DateFormatHandling = DateFormatHandling.IsoDateFormat",
        "PowerShell": "$time.ToUniversalTime().ToString('o')",
    },
)
ZONE_NAMES = Cause(
    "zone-names",
    N_("timestamps end with a zone's name in brackets"),
    N_("write an Instant rather than a ZonedDateTime"),
    {
        JACKSON: "disable(SerializationFeature.WRITE_DATES_WITH_ZONE_ID)",
        GSON: N_("write toInstant().toString() in the type adapter"),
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
    N_("raise the depth"),
    {"PowerShell": "ConvertTo-Json -Depth 10"},
)
OLD_NAMES = Cause(
    "version-0.1",
    N_("members are written as in version 0.1"),
    N_("generate the classes from 1.0; --fix --app-version 1.0 carries stored messages over"),
    {},
)

CAUSES = {cause.id: cause for cause in list(globals().values()) if isinstance(cause, Cause)}
