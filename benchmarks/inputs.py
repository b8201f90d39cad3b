"""Writes the benchmark's inputs into the working folder. Seeded: each run gets the same bytes."""

import json
import random
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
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
OPTIONAL = ("internalId", "startTimestamp", "flashingLights", "additionalInformation")
FAULTS: tuple[Callable[[Message], object], ...] = (
    lambda message: message["patients"][0].update(dateOfBirth="19480217"),
    lambda message: message["missionLocation"]["address"].update(postalCode="D-04998"),
    lambda message: message["patients"][0].update(age="78"),
    lambda message: message["informers"][0].update(fone=message["informers"][0].pop("phone")),
    lambda message: message.pop("sentByDispatcherAt"),
    lambda message: message["patients"][0].update(gender="female"),
)
dice = random.Random(2)


def new_id() -> str:
    return str(uuid.UUID(int=dice.getrandbits(128), version=4))


def moment(seconds: int) -> str:
    return f"{(datetime(2026, 1, 5) + timedelta(seconds=seconds)).isoformat()}Z"


def words(most: int) -> str:
    return " ".join(dice.choices(WORDS, k=dice.randint(2, most)))


def incident(number: int) -> Message:
    """About 1.7 kB. Ids, times, names, numbers, texts, list lengths and optional members vary."""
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
    for name in dice.sample(OPTIONAL, dice.randint(0, 2)):
        del message[name]
    return message


def faulty_incident(number: int) -> Message:
    message = incident(number)
    FAULTS[number % len(FAULTS)](message)
    return message


def envelope(schema: str, message: Message, number: int, *, reply: bool = False) -> Message:
    app, version, name = schema.split("/")
    source, destination = ("2.999.1.10", "2.999.1.20")[:: -1 if reply else 1]
    payload = {"appId": app, "appVersion": version, "schemaId": name}
    payload |= {"contentType": "application/json", "data": compact(message)}
    head = {"messageId": new_id(), "sentDate": moment(number), "timeout": 300, "ack": "ALL"}
    return head | {"source": source, "destinations": [destination], "payload": payload}


def mixed_envelope(number: int, schemas: Sequence[str] = (*TEMPLATES,)) -> Message:
    schema = dice.choice(schemas)
    message = incident(number) if schema == INCIDENT else json.loads(TEMPLATES[schema])
    ids = {name: new_id() for name in ("sharedIncidentId", "requestId") if name in message}
    return envelope(schema, message | ids, number)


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


def dated_log(messages: int) -> Iterator[str]:
    """Three other lines for each envelope."""
    for number in range(messages):
        lead = f"{moment(number)} INFO  [gateway-{number % 8}]"
        yield f"{lead} polling the router, {number % 5} waiting\n"
        yield f"{lead} sending {compact(mixed_envelope(number))}\n"
        yield f"{lead} the router answered 200 after {dice.randint(8, 90)} ms\n"
        yield f"{lead} pool {compact({'idle': number % 7, 'busy': number % 3})}\n"


def har(sends: int) -> Iterator[str]:
    """Each send with the router's echo, so two messages an entry."""
    yield '{"log": {"version": "1.2", "entries": [\n'
    of_clients = [name for name in TEMPLATES if not name.startswith("transport_layer")]
    headers = [{"name": "Content-Type", "value": "application/json"}]
    for number in range(sends):
        body = {"mimeType": "application/json", "text": compact(mixed_envelope(number, of_clients))}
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
    write("bad-format.json", [faulty_incident(0)])
    write("envelopes.jsonl", map(mixed_envelope, range(100_000)))
    write("valid-100000.jsonl", map(incident, range(100_000)))
    with open("valid-1000000.jsonl", "wb") as file:
        file.writelines([Path("valid-100000.jsonl").read_bytes()] * 10)
    for size in (10_000, 100_000):
        write(f"faulty-{size}.jsonl", map(faulty_incident, range(size)))
    write("catalogue-100000.json", [faulty_catalogue(100_000)])
    for size in (30_000, 300_000):
        write(f"flows-{size}.jsonl", islice(conversations(), size))
    for name, parts in (("dated.log", dated_log(218_000)), ("traffic.har", har(90_000))):
        with open(name, "w", encoding="utf-8") as file:
            file.writelines(parts)


if __name__ == "__main__":
    main()
