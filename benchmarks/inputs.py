"""Writes the benchmark's inputs into the working folder. Seeded: each run gets the same bytes."""

import json
import random
import uuid
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from itertools import count, islice
from pathlib import Path
from typing import Any

from ucri2_validate.catalog.catalog import Catalog
from ucri2_validate.catalog.linking import bundle

Message = dict[str, Any]

FIXTURES = Path(__file__).resolve().parent.parent / "fixtures" / "valid"
INCIDENT = "incident_transfer_with_patient/1.0/incident"
TEMPLATES = {
    path.relative_to(FIXTURES).as_posix().removesuffix(".json"): path.read_bytes()
    for path in sorted(FIXTURES.glob("*/1.0/*.json"))
}
NAMES = ("Ottersberg", "Brachwitz", "Wendelborn", "Küstermann", "Özdemir", "Großlohe", "Pahl")
WORDS = ("Tür", "offen", "Hof", "links", "Schlüssel", "beim", "Nachbarn", "Hund", "im", "Garten")
CHATTER = (
    "polling the router, {} waiting",
    "the router answered 200 after {} ms",
    "connection {} returned to the pool",
    "vehicle RTW-{} reports status 3",
)
dice = random.Random(2)


def new_id() -> str:
    return str(uuid.UUID(int=dice.getrandbits(128), version=4))


def moment(seconds: int) -> str:
    return f"{(datetime(2026, 1, 5) + timedelta(seconds=seconds)).isoformat()}Z"


def words(most: int) -> str:
    return " ".join(dice.choices(WORDS, k=dice.randint(2, most)))


def incident(number: int) -> Message:
    """It has every member. Ids, times, names, numbers, texts and list lengths vary."""
    message = json.loads(TEMPLATES[INCIDENT])
    message |= {"sharedIncidentId": new_id(), "internalId": f"TFD-2026-{number:07}"}
    message |= {"sentByDispatcherAt": moment(number * 10), "issue": words(12)}
    message["startTimestamp"] = moment(number * 10 - 90)
    place = message["missionLocation"]
    place["coordinate"] = {key: round(dice.uniform(47, 55), 5) for key in ("lat", "lon")}
    place["address"]["postalCode"] = f"{dice.randrange(100_000):05}"
    place["address"]["houseNumber"] = str(dice.randint(1, 200))
    age = dice.randint(1, 99)
    born = f"{2025 - age}-{dice.randint(1, 12):02}-{dice.randint(1, 28):02}"
    message["patients"][0] |= {"name": dice.choice(NAMES), "age": age, "dateOfBirth": born}
    message["informers"][0]["name"] = dice.choice(NAMES)
    message["protocolRemarks"] = [
        {"timestamp": moment(number * 10 - ago), "message": words(14), "category": "Abfrage"}
        for ago in range(dice.randint(2, 6), 0, -1)
    ]
    return message


def with_compact_date(number: int) -> Message:
    message = incident(number)
    patient = message["patients"][0]
    patient["dateOfBirth"] = patient["dateOfBirth"].replace("-", "")
    return message


def with_six_findings(number: int) -> Message:
    """What a serialiser with its default settings makes of every message."""
    message = with_compact_date(number)
    for name in ("sentByDispatcherAt", "startTimestamp"):
        message[name] = message[name].replace("Z", "+01:00")
    return message | dict.fromkeys(("internalId", "flashingLights", "additionalInformation"))


def envelope(schema: str, message: Message, number: int, *, reply: bool = False) -> Message:
    app, version, name = schema.split("/")
    source, destination = ("2.999.1.10", "2.999.1.20")[:: -1 if reply else 1]
    payload = {"appId": app, "appVersion": version, "schemaId": name}
    payload |= {"contentType": "application/json", "data": compact(message)}
    head = {"messageId": new_id(), "sentDate": moment(number), "timeout": 300, "ack": "ALL"}
    return head | {"source": source, "destinations": [destination], "payload": payload}


def sent_incident(number: int) -> Message:
    return envelope(INCIDENT, incident(number), number)


def conversations() -> Iterator[Message]:
    for number in count(step=3):
        request = incident(number)
        yield envelope(INCIDENT, request, number)
        for step, name in enumerate(("acknowledgement", "completion"), 1):
            schema = INCIDENT.removesuffix("incident") + name
            tie = {"sharedIncidentId": request["sharedIncidentId"]}
            yield envelope(schema, json.loads(TEMPLATES[schema]) | tie, number + step, reply=True)


def faulty_catalogue(entries: int) -> Message:
    message = json.loads(TEMPLATES["classification_catalogue/1.0/response"])
    first = message["catalogue"][0]
    return message | {"catalogue": [first | {"abbreviation": number} for number in range(entries)]}


def other_line(number: int, *, with_json: bool) -> str:
    if with_json:
        return f"pool {compact({'name': 'db', 'idle': number % 7, 'busy': number % 3})}"
    return dice.choice(CHATTER).format(number % 90)


def dated_log(messages: int, others: int, json_in_every: int = 0) -> Iterator[str]:
    for number in range(messages):
        lead = f"{moment(number)} INFO  [gateway-{number % 8}] d.e.gateway.RouterClient -"
        for index in range(1, others + 1):
            with_json = bool(json_in_every) and index % json_in_every == 0
            yield f"{lead} {other_line(number + index, with_json=with_json)}\n"
        yield f"{lead} sending {compact(sent_incident(number))}\n"


def log_record(number: int) -> Message:
    head = {"@timestamp": moment(number), "level": "INFO", "logger_name": "d.e.RouterClient"}
    return head | {"thread_name": "gateway-1", "message": compact(sent_incident(number))}


def har(sends: int) -> Iterator[str]:
    """Each send with the router's echo, so two messages an entry."""
    yield '{"log": {"version": "1.2", "entries": [\n'
    headers = [{"name": "Content-Type", "value": "application/json"}]
    for number in range(sends):
        body = {"mimeType": "application/json", "text": compact(sent_incident(number))}
        url = "https://router.example/ucrm/client/v0/messaging/send"
        entry = {
            "startedDateTime": moment(number),
            "time": 40,
            "request": {"method": "POST", "url": url, "headers": headers, "postData": body},
            "response": {"status": 200, "headers": headers, "content": body},
        }
        yield ("," if number else "") + json.dumps(entry, ensure_ascii=False, indent=2) + "\n"
    yield "]}}\n"


def compact(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, separators=(",", ":"))


def write(name: str, values: Iterable[Any]) -> None:
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    with open(name, "w", encoding="utf-8") as file:
        file.writelines(compact(value) + "\n" for value in values)


def main() -> None:
    # The peers get each schema as one file, which spares them resolving references.
    for schema_id, schema in Catalog().schemas.items():
        dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
        write(f"schemas/{schema_id}.json", [dialect | bundle(schema)])
    for number in range(1000):
        write(f"files/{number}.json", [incident(number)])
    write("bad-format.json", [with_compact_date(0)])
    write("valid.jsonl", map(incident, range(100_000)))
    write("envelopes.jsonl", map(sent_incident, range(50_000)))
    write("one-finding.jsonl", map(with_compact_date, range(50_000)))
    write("six-findings.jsonl", map(with_six_findings, range(30_000)))
    write("records.jsonl", map(log_record, range(20_000)))
    write("flows.jsonl", islice(conversations(), 50_001))
    write("catalogue.json", [faulty_catalogue(100_000)])
    for name, parts in (
        ("dense.log", dated_log(30_000, 3)),
        ("sparse.log", dated_log(10_000, 100, json_in_every=10)),
        ("traffic.har", har(15_000)),
    ):
        with open(name, "w", encoding="utf-8") as file:
            file.writelines(parts)


if __name__ == "__main__":
    main()
