// Writes an incident with System.Text.Json or Newtonsoft.Json, once for each line of the input. A
// line names the library, then the choices of a set-up, then the causes whose advice is to be applied.

using System.Diagnostics;
using System.Runtime.Serialization;
using System.Text.Json;
using System.Text.Json.Serialization;
using Newtonsoft.Json;
using Newtonsoft.Json.Converters;
using Newtonsoft.Json.Serialization;

while (Console.ReadLine() is string line)
{
    Console.WriteLine(new Writer().Write(line.Split(' ')));
}

enum Gender { Male, Female, Diverse }

enum CapitalGender { MALE, FEMALE, DIVERSE }

enum AnnotatedGender
{
    [JsonStringEnumMemberName("Male"), EnumMember(Value = "Male")] MALE,
    [JsonStringEnumMemberName("Female"), EnumMember(Value = "Female")] FEMALE,
    [JsonStringEnumMemberName("Diverse"), EnumMember(Value = "Diverse")] DIVERSE,
}

// A property whose type depends on the set-up is an object. Both libraries go by the value's type.
class Patient
{
    public string Name { get; set; } = "Ott";
    public string? Phone { get; set; }
    public object Gender { get; set; } = global::Gender.Female;
    public object? DateOfBirth { get; set; } = new DateOnly(1948, 2, 17);
}

record Coordinate(double Lat, double Lon);

record CapitalAddress(string STREET = "Lindenweg", string POSTALCODE = "04999");

class AnnotatedAddress
{
    [JsonPropertyName("street"), JsonProperty("street")]
    public string STREET => "Lindenweg";

    [JsonPropertyName("postalCode"), JsonProperty("postalCode")]
    public string POSTALCODE => "04999";
}

[JsonDerivedType(typeof(Building), "building")]
class Location
{
    public object? Address { get; set; }
    public Coordinate Coordinate { get; set; } = new(51.3127, 9.4797);
}

class Building : Location;

class Incident
{
    internal bool LeavesOutEmptyList;

    public Guid SharedIncidentId { get; set; } = new("7d9f3c52-1b0e-4a77-9c35-2f6a8e41d0b9");
    public string? InternalId { get; set; }
    public object SentByDispatcherAt { get; set; } = Writer.Sent;
    public DateTime? StartTimestamp { get; set; }
    public List<string>? Classifications { get; set; } = [];
    public Location MissionLocation { get; set; } = new();
    public List<Patient> Patients { get; set; } = [new()];

    public bool ShouldSerializeClassifications() => !LeavesOutEmptyList || Classifications?.Count > 0;
}

class Writer
{
    public static readonly DateTime Sent = new(2026, 7, 14, 8, 15, 30, DateTimeKind.Utc);

    readonly Incident incident = new();
    JsonSerializerOptions options = new();
    readonly JsonSerializerSettings settings = new();
    bool timeIsUtcAlready;

    Patient Patient => incident.Patients[0];

    /// <summary>The types and values of the properties, which are the same for both libraries.</summary>
    bool ChooseProperties(string choice)
    {
        switch (choice)
        {
            case "Utc": incident.SentByDispatcherAt = Sent; break;
            case "Local": incident.SentByDispatcherAt = Sent.ToLocalTime(); break;
            case "Unspecified":
                incident.SentByDispatcherAt = DateTime.SpecifyKind(Sent.ToLocalTime(), DateTimeKind.Unspecified);
                break;
            case "UnspecifiedUtc":
                incident.SentByDispatcherAt = DateTime.SpecifyKind(Sent, DateTimeKind.Unspecified);
                timeIsUtcAlready = true;
                break;
            case "born-at-midnight": Patient.DateOfBirth = new DateTime(1948, 2, 17); break;
            case "born-with-offset":
                Patient.DateOfBirth = new DateTimeOffset(1948, 2, 17, 0, 0, 0, TimeSpan.FromHours(1));
                break;
            case "never-set": Patient.DateOfBirth = incident.StartTimestamp = default(DateTime); break;
            case "CAPITALS": Patient.Gender = CapitalGender.FEMALE; break;
            case "CAPITAL-NAMES": incident.MissionLocation.Address = new CapitalAddress(); break;
            case "filled-list": incident.Classifications = ["RD1"]; break;
            default: return false;
        }
        return true;
    }

    void UseUtc()
    {
        var time = (DateTime)incident.SentByDispatcherAt;
        incident.SentByDispatcherAt =
            timeIsUtcAlready ? DateTime.SpecifyKind(time, DateTimeKind.Utc) : time.ToUniversalTime();
    }

    void UseDateOnly() => Patient.DateOfBirth = DateOnly.FromDateTime(
        Patient.DateOfBirth is DateTimeOffset born ? born.DateTime : (DateTime)Patient.DateOfBirth!);

    void UseNullableTimes()
    {
        incident.StartTimestamp = default(DateTime?);
        Patient.DateOfBirth = default(DateOnly?);
    }

    void ChooseForSystemTextJson(string choice)
    {
        switch (choice)
        {
            case "web": options = new(JsonSerializerDefaults.Web); break;
            case "snake": options.PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower; break;
            case "enum-names": options.Converters.Add(new JsonStringEnumConverter()); break;
            case "type-info": incident.MissionLocation = new Building(); break;
            case "references": options.ReferenceHandler = ReferenceHandler.Preserve; break;
            // The advice for System.Text.Json
            case "null-members": options.DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull; break;
            case "empty-lists":
                incident.Classifications = null;
                options.DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull;
                break;
            case "pascal-case" or "snake-case": options.PropertyNamingPolicy = JsonNamingPolicy.CamelCase; break;
            case "upper-case": incident.MissionLocation.Address = new AnnotatedAddress(); break;
            case "enum-capitals": Patient.Gender = AnnotatedGender.FEMALE; break;
            case "enum-numbers":
                options.Converters.Add(new JsonStringEnumConverter());
                Patient.Gender = AnnotatedGender.FEMALE;
                break;
            case "zoneless-times": UseUtc(); break;
            case "dates-with-time": UseDateOnly(); break;
            case "unset-times":
                UseNullableTimes();
                options.DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull;
                break;
            case "type-metadata": incident.MissionLocation = new Location(); break;
            case "reference-metadata": options.ReferenceHandler = null; break;
            default: throw new ArgumentException(choice);
        }
    }

    void ChooseForNewtonsoft(string choice)
    {
        switch (choice)
        {
            case "camel": settings.ContractResolver = new CamelCasePropertyNamesContractResolver(); break;
            case "snake":
                settings.ContractResolver = new DefaultContractResolver { NamingStrategy = new SnakeCaseNamingStrategy() };
                break;
            case "enum-names": settings.Converters.Add(new StringEnumConverter()); break;
            case "old-dates": settings.DateFormatHandling = DateFormatHandling.MicrosoftDateFormat; break;
            case "type-info": settings.TypeNameHandling = TypeNameHandling.Objects; break;
            case "references": settings.PreserveReferencesHandling = PreserveReferencesHandling.All; break;
            // The advice for Newtonsoft
            case "null-members": settings.NullValueHandling = NullValueHandling.Ignore; break;
            case "empty-lists": incident.LeavesOutEmptyList = true; break;
            case "upper-case": incident.MissionLocation.Address = new AnnotatedAddress(); break;
            case "pascal-case" or "snake-case":
                settings.ContractResolver = new CamelCasePropertyNamesContractResolver();
                break;
            case "enum-capitals": Patient.Gender = AnnotatedGender.FEMALE; break;
            case "enum-numbers":
                settings.Converters.Add(new StringEnumConverter());
                Patient.Gender = AnnotatedGender.FEMALE;
                break;
            case "microsoft-dates":
                settings.DateFormatHandling = DateFormatHandling.IsoDateFormat;
                UseUtc();
                UseDateOnly();
                break;
            case "zoneless-times": UseUtc(); break;
            case "dates-with-time": UseDateOnly(); break;
            case "unset-times":
                UseNullableTimes();
                settings.NullValueHandling = NullValueHandling.Ignore;
                break;
            case "type-metadata": settings.TypeNameHandling = TypeNameHandling.None; break;
            case "reference-metadata": settings.PreserveReferencesHandling = PreserveReferencesHandling.None; break;
            default: throw new ArgumentException(choice);
        }
    }

    public string Write(string[] words)
    {
        bool isNewtonsoft = words[0] == "Newtonsoft";
        if (words.Contains("version"))
        {
            var library = (isNewtonsoft ? typeof(JsonConvert) : typeof(JsonSerializerOptions)).Assembly;
            var version = FileVersionInfo.GetVersionInfo(library.Location).ProductVersion!.Split('+')[0];
            return $"{version} on .NET {Environment.Version.Major}";
        }
        Action<string> choose = isNewtonsoft ? ChooseForNewtonsoft : ChooseForSystemTextJson;
        foreach (string choice in words[1..])
        {
            if (!ChooseProperties(choice))
            {
                choose(choice);
            }
        }
        return isNewtonsoft
            ? JsonConvert.SerializeObject(incident, settings)
            : System.Text.Json.JsonSerializer.Serialize(incident, options);
    }
}
