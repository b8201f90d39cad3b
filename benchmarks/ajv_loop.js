// Usage: node ajv_loop.js bare SCHEMA FILE
//        node ajv_loop.js envelopes|log|records|har SCHEMA_FOLDER FILE
const fs = require("node:fs");
const readline = require("node:readline");
const Ajv = require("ajv/dist/2020");
const addFormats = require("ajv-formats");

const [mode, schemas, input] = process.argv.slice(2);
const ajv = addFormats(new Ajv({ strict: false }));
const compile = (path) => ajv.compile(JSON.parse(fs.readFileSync(path, "utf8")));

function envelopeCheck() {
  const checkEnvelope = compile(`${schemas}/transport/2.0.0/send_request.json`);
  const checks = new Map();
  return (envelope) => {
    if (!checkEnvelope(envelope)) return false;
    const { appId, appVersion, schemaId, data } = envelope.payload;
    const id = `${appId}/${appVersion}/${schemaId}`;
    if (!checks.has(id)) checks.set(id, compile(`${schemas}/${id}.json`));
    return checks.get(id)(JSON.parse(data));
  };
}

const check = mode === "bare" ? compile(schemas) : envelopeCheck();
let valid = 0;
let invalid = 0;
const count = (message) => (check(message) ? valid++ : invalid++);

function report() {
  console.log(`${valid} valid, ${invalid} invalid`);
  process.exitCode = invalid ? 1 : 0;
}

function logLine(line) {
  const start = line.indexOf("{");
  const value = start < 0 ? {} : JSON.parse(line.slice(start));
  if (value.payload) count(value);
}

if (mode === "har") {
  for (const { request, response } of JSON.parse(fs.readFileSync(input, "utf8")).log.entries) {
    count(JSON.parse(request.postData.text));
    count(JSON.parse(response.content.text));
  }
  report();
} else {
  const readers = { log: logLine, records: (line) => count(JSON.parse(JSON.parse(line).message)) };
  readline
    .createInterface({ input: fs.createReadStream(input), crlfDelay: Infinity })
    .on("line", readers[mode] ?? ((line) => count(JSON.parse(line))))
    .on("close", report);
}
