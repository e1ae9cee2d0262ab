// Steps an exported stabilizer in ONNX Runtime: node run_onnx.cjs MODEL STATE_SIZE <samples >outputs
// A sample is the five float32 of nnpss_input.
const fs = require("fs");
const ort = require("onnxruntime-web");

const fields = ["speed_deviation", "active_power", "reactive_power", "voltage", "reactance"];

async function main(model, stateSize) {
  ort.env.wasm.numThreads = 1;
  const session = await ort.InferenceSession.create(fs.readFileSync(model));
  const samples = new Float32Array(new Uint8Array(fs.readFileSync(0)).buffer);
  const outputs = new Float32Array(samples.length / fields.length);
  let state = new ort.Tensor(new Float32Array(Number(stateSize)));
  for (let k = 0; k < outputs.length; ++k) {
    const feeds = { state };
    fields.forEach((name, i) => {
      if (session.inputNames.includes(name)) feeds[name] = new ort.Tensor(Float32Array.of(samples[k * fields.length + i]));
    });
    const results = await session.run(feeds);
    outputs[k] = results.output.data[0];
    state = results.next_state;
  }
  fs.writeFileSync(1, outputs);
}

main(...process.argv.slice(2));
