import com.fasterxml.jackson.annotation.JsonIdentityInfo;
import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonProperty;
import com.fasterxml.jackson.annotation.JsonTypeInfo;
import com.fasterxml.jackson.annotation.ObjectIdGenerators;
import com.fasterxml.jackson.databind.PropertyNamingStrategies;
import com.fasterxml.jackson.databind.SerializationFeature;
import com.fasterxml.jackson.databind.cfg.PackageVersion;
import com.fasterxml.jackson.databind.json.JsonMapper;
import com.fasterxml.jackson.datatype.jsr310.JavaTimeModule;
import com.google.gson.FieldNamingPolicy;
import com.google.gson.GsonBuilder;
import com.google.gson.JsonPrimitive;
import com.google.gson.JsonSerializer;
import com.google.gson.annotations.SerializedName;
import com.google.gson.internal.GsonBuildConfig;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.ZoneId;
import java.time.ZonedDateTime;
import java.util.Date;
import java.util.List;
import java.util.Scanner;
import java.util.UUID;

/**
 * Writes an incident with Jackson or Gson, once for each line of the input. A line names the
 * library, then the choices of a set-up, then the causes whose advice is to be applied.
 */
public class Write {
    static final ZoneId BERLIN = ZoneId.of("Europe/Berlin");
    static final Instant SENT = Instant.parse("2026-07-14T08:15:30Z");
    static final LocalDate BORN = LocalDate.of(1948, 2, 17);

    public enum Gender { MALE, FEMALE, DIVERSE }

    public enum AnnotatedGender {
        @JsonProperty("Male") @SerializedName("Male") MALE,
        @JsonProperty("Female") @SerializedName("Female") FEMALE,
        @JsonProperty("Diverse") @SerializedName("Diverse") DIVERSE
    }

    // A field whose type depends on the set-up is an Object. Both libraries go by the value's class.
    public static class Patient {
        public String name = "Ott";
        public String phone;
        public Object gender = Gender.FEMALE;
        public Object dateOfBirth = BORN;
    }

    public static class Coordinate {
        public double lat = 51.3127;
        public double lon = 9.4797;
    }

    public static class CapitalAddress {
        public String STREET = "Lindenweg";
        public String POSTALCODE = "04999";
    }

    public static class AnnotatedAddress {
        @JsonProperty("street") @SerializedName("street") public String STREET = "Lindenweg";
        @JsonProperty("postalCode") @SerializedName("postalCode") public String POSTALCODE = "04999";
    }

    public static class Location {
        public Object address = new AnnotatedAddress();
        public Coordinate coordinate = new Coordinate();
    }

    public static class Incident {
        public UUID sharedIncidentId = UUID.fromString("7d9f3c52-1b0e-4a77-9c35-2f6a8e41d0b9");
        public String internalId;
        public Object sentByDispatcherAt = SENT;
        public List<String> classifications = List.of();
        public Location missionLocation = new Location();
        public List<Patient> patients = List.of(new Patient());
    }

    // Jackson's mix-ins put these annotations on a class while the program runs.
    @JsonInclude(JsonInclude.Include.NON_NULL)
    interface WithoutNulls {}

    @JsonInclude(JsonInclude.Include.NON_EMPTY)
    interface WithoutEmpty {}

    @JsonTypeInfo(use = JsonTypeInfo.Id.CLASS)
    interface WithClassName {}

    @JsonIdentityInfo(generator = ObjectIdGenerators.IntSequenceGenerator.class)
    interface WithIdentity {}

    final Incident incident = new Incident();
    final Patient patient = incident.patients.get(0);
    final JsonMapper.Builder jackson = JsonMapper.builder();
    final GsonBuilder gson = new GsonBuilder();
    boolean gsonWritesNulls;

    /** The types and values of the fields, which are the same for both libraries. */
    boolean chooseFields(String choice) {
        switch (choice) {
            case "Instant" -> incident.sentByDispatcherAt = SENT;
            case "LocalDateTime" -> incident.sentByDispatcherAt = LocalDateTime.ofInstant(SENT, BERLIN);
            case "ZonedDateTime" -> incident.sentByDispatcherAt = SENT.atZone(BERLIN);
            case "Date" -> {
                incident.sentByDispatcherAt = Date.from(SENT);
                patient.dateOfBirth = Date.from(BORN.atStartOfDay(BERLIN).toInstant());
            }
            case "born-at-midnight" -> patient.dateOfBirth = BORN.atStartOfDay();
            case "CAPITAL-NAMES" -> incident.missionLocation.address = new CapitalAddress();
            case "filled-list" -> incident.classifications = List.of("RD1");
            default -> { return false; }
        }
        return true;
    }

    void useInstant() {
        if (incident.sentByDispatcherAt instanceof LocalDateTime local) {
            incident.sentByDispatcherAt = local.atZone(BERLIN).toInstant();
        } else if (incident.sentByDispatcherAt instanceof ZonedDateTime zoned) {
            incident.sentByDispatcherAt = zoned.toInstant();
        } else if (incident.sentByDispatcherAt instanceof Date date) {
            incident.sentByDispatcherAt = date.toInstant();
        }
    }

    void useLocalDate() {
        patient.dateOfBirth = BORN;
    }

    void jacksonWritesText() {
        jackson.addModule(new JavaTimeModule()).disable(SerializationFeature.WRITE_DATES_AS_TIMESTAMPS);
    }

    void annotateClasses(Class<?> annotations) {
        jackson.addMixIn(Incident.class, annotations).addMixIn(Patient.class, annotations);
    }

    void chooseForJackson(String choice) {
        switch (choice) {
            case "time-module" -> jackson.addModule(new JavaTimeModule());
            case "text-dates" -> jacksonWritesText();
            case "zone-ids" -> jackson.enable(SerializationFeature.WRITE_DATES_WITH_ZONE_ID);
            case "enum-index" -> jackson.enable(SerializationFeature.WRITE_ENUMS_USING_INDEX);
            case "UpperCamel" -> jackson.propertyNamingStrategy(PropertyNamingStrategies.UPPER_CAMEL_CASE);
            case "snake" -> jackson.propertyNamingStrategy(PropertyNamingStrategies.SNAKE_CASE);
            case "type-info" -> jackson.addMixIn(Location.class, WithClassName.class);
            case "identity" -> jackson.addMixIn(Coordinate.class, WithIdentity.class);
            // The advice for Jackson
            case "null-members" -> annotateClasses(WithoutNulls.class);
            case "empty-lists" -> annotateClasses(WithoutEmpty.class);
            case "pascal-case", "snake-case" ->
                jackson.propertyNamingStrategy(PropertyNamingStrategies.LOWER_CAMEL_CASE);
            case "upper-case" -> incident.missionLocation.address = new AnnotatedAddress();
            case "enum-capitals" -> patient.gender = AnnotatedGender.FEMALE;
            case "enum-numbers" -> {
                jackson.disable(SerializationFeature.WRITE_ENUMS_USING_INDEX);
                patient.gender = AnnotatedGender.FEMALE;
            }
            case "date-numbers" -> { useInstant(); useLocalDate(); jacksonWritesText(); }
            case "zoneless-times", "zone-names" -> { useInstant(); jacksonWritesText(); }
            case "dates-with-time" -> { useLocalDate(); jacksonWritesText(); }
            case "type-metadata" -> jackson.deactivateDefaultTyping().removeMixIn(Location.class);
            case "reference-metadata" -> jackson.removeMixIn(Coordinate.class);
            default -> throw new IllegalArgumentException(choice);
        }
    }

    void gsonWritesText(Class<?>... types) {
        JsonSerializer<Object> asText = (value, type, context) -> new JsonPrimitive(value.toString());
        for (Class<?> type : types) {
            gson.registerTypeAdapter(type, asText);
        }
    }

    void chooseForGson(String choice) {
        switch (choice) {
            case "text-dates" ->
                gsonWritesText(incident.sentByDispatcherAt.getClass(), patient.dateOfBirth.getClass());
            case "date-pattern" -> gson.setDateFormat("yyyy-MM-dd'T'HH:mm:ss");
            case "nulls" -> gsonWritesNulls = true;
            case "UpperCamel" -> gson.setFieldNamingPolicy(FieldNamingPolicy.UPPER_CAMEL_CASE);
            case "snake" -> gson.setFieldNamingPolicy(FieldNamingPolicy.LOWER_CASE_WITH_UNDERSCORES);
            // The advice for Gson
            case "null-members" -> gsonWritesNulls = false;
            case "empty-lists" -> incident.classifications = null;
            case "pascal-case", "snake-case" -> gson.setFieldNamingPolicy(FieldNamingPolicy.IDENTITY);
            case "upper-case" -> incident.missionLocation.address = new AnnotatedAddress();
            case "enum-capitals" -> patient.gender = AnnotatedGender.FEMALE;
            case "date-numbers", "gson-dates" -> {
                useInstant();
                useLocalDate();
                gsonWritesText(Instant.class, LocalDate.class);
            }
            case "zoneless-times", "zone-names" -> { useInstant(); gsonWritesText(Instant.class); }
            case "dates-with-time" -> { useLocalDate(); gsonWritesText(LocalDate.class); }
            default -> throw new IllegalArgumentException(choice);
        }
    }

    String write(List<String> words) throws Exception {
        boolean isJackson = words.get(0).equals("Jackson");
        if (words.contains("version")) {
            // Reflection keeps the compiler from copying the constant into this class.
            return (isJackson ? PackageVersion.VERSION : GsonBuildConfig.class.getField("VERSION").get(null))
                + " on Java " + Runtime.version().feature();
        }
        for (String choice : words.subList(1, words.size())) {
            if (chooseFields(choice)) {
                continue;
            }
            if (isJackson) {
                chooseForJackson(choice);
            } else {
                chooseForGson(choice);
            }
        }
        if (isJackson) {
            return jackson.build().writeValueAsString(incident);
        }
        return (gsonWritesNulls ? gson.serializeNulls() : gson).create().toJson(incident);
    }

    public static void main(String[] arguments) throws Exception {
        for (Scanner input = new Scanner(System.in); input.hasNextLine(); ) {
            System.out.println(new Write().write(List.of(input.nextLine().split(" "))));
        }
    }
}
