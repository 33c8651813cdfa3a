// Runs an explorer's compiled stages in a worker. It knows no study: tbcore/studies/_live.py says
// what a stage and a result are, and tbcore/book/_packing.py writes the data that is read here.

/**
 * @typedef {number | boolean | string | null | undefined} EngineValue
 * @typedef {{module: string, common: string[], choices: Record<string, string[]>, shown: string[],
 *   ends: string[], verdicts: string[]}} EngineProgram
 * @typedef {{setting: string, defaults: Record<string, EngineValue>, plan: string, contents: string,
 *   selects: Record<string, EngineValue>, inputs: Record<string, string[]>}} EnginePlace
 * @typedef {{done: number, total: number, label: string}} EngineProgress
 * @typedef {{rows: any[], series: any[], planes: any[]}} EngineResult
 */

/** The worker's script. It is copied as text, since a page opened from disk may not load one. */
function tbcoreWorker() {
  /**
   * @typedef {{name: string, frame: number, inputs: [string, number, boolean][], label: string,
   *   after: number[], chunks: number, runs?: number, heldFor?: string}} Stage
   * @typedef {{stack: number, heap: number, blocks: [number, number, number, number | null][],
   *   stages: Stage[], scenarios: Record<string, {stages: number[], form: EngineResult}>}} Plan
   */
  const PAGE = 65536;
  const PAUSE_EVERY_MS = 20;
  /** @type {EngineProgram} */ let program;
  /** @type {WebAssembly.Module} */ let compiled;
  /** @type {Uint8Array[]} */ let common;
  /** @type {Plan} */ let plan;
  /** @type {WebAssembly.Memory} */ let memory;
  /** @type {WebAssembly.Global} */ let stack;
  /** @type {Record<string, any>} */ let functions;
  /** @type {{start: number, end: number, free: boolean}[]} */ let allocated = [];
  let dropped = false;

  /** @param {string} text */
  async function inflate(text) {
    const binary = atob(text);
    const bytes = new Uint8Array(binary.length).map((_, i) => binary.charCodeAt(i));
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
    return new Uint8Array(await new Response(stream).arrayBuffer());
  }

  /** What the compiled code asks of its host: numba's allocator, and C's mathematics. */
  const library = {
    /** @param {bigint} size */
    NRT_MemInfo_alloc_aligned(size) {
      // The first 64 bytes are numba's record: its count of references, and where the data is.
      const needed = 64 + Math.ceil(Number(size) / 64) * 64;
      let block = allocated.find((x) => x.free && x.end - x.start >= needed);
      if (!block) {
        const start = allocated.at(-1)?.end ?? Math.ceil(plan.heap / 64) * 64;
        allocated.push((block = { start, end: start + needed, free: false }));
        const short = block.end - memory.buffer.byteLength;
        if (short > 0) memory.grow(Math.ceil(short / PAGE));
      }
      block.free = false;
      new Uint32Array(memory.buffer, block.start).set([1, 0, 0, 0, block.start + 64]);
      return block.start;
    },
    /** @param {number} start */
    NRT_MemInfo_call_dtor(start) {
      for (const block of allocated) block.free ||= block.start === start;
      while (allocated.at(-1)?.free) allocated.pop();
    },
    /** @type {(x: number, y: number) => number} */
    fmod: (x, y) => x % y,
    /** @type {(x: number, y: number) => number} */
    pow: (x, y) => (x === 1 ? 1 : x ** y),
    /** @type {(x: number, y: number) => number} */
    fmin: (x, y) => (y < x || Number.isNaN(x) ? y : x),
    /** @type {(x: number, y: number) => number} */
    fmax: (x, y) => (y > x || Number.isNaN(x) ? y : x),
    /** @type {(x: number, power: number) => number} */
    ldexp: (x, power) => x * 2 ** power,
    /** @param {number} x */
    exp2: (x) => 2 ** x,
    /** @param {number} x */
    exp10: (x) => 10 ** x,
    /** @param {number} x */
    round: (x) => Math.sign(x) * Math.round(Math.abs(x)),
  };

  /** @param {EnginePlace} place */
  async function load(place) {
    common ??= await Promise.all(program.common.map(inflate));
    compiled ??= await WebAssembly.compile(await inflate(program.module));
    plan = JSON.parse(new TextDecoder().decode(await inflate(place.plan)));
    memory = new WebAssembly.Memory({ initial: Math.ceil(plan.heap / PAGE) });
    stack = new WebAssembly.Global({ value: "i32", mutable: true }, plan.stack);
    /** @type {Record<string, any>} */
    const host = {
      ...library,
      __linear_memory: memory,
      __stack_pointer: stack,
      __indirect_function_table: new WebAssembly.Table({ initial: 256, element: "anyfunc" }),
    };
    for (const { name } of WebAssembly.Module.imports(compiled)) {
      const double = name.replace(/f$/, ""); // expf is exp in single precision
      host[name] ??= host[double] ?? Reflect.get(Math, double);
    }
    functions = (await WebAssembly.instantiate(compiled, { env: host })).exports;

    const bytes = new Uint8Array(memory.buffer);
    let own = await inflate(place.contents);
    for (const [address, size, width, shared] of plan.blocks) {
      const source = shared === null ? own : common[shared];
      for (let byte = 0, next = 0; byte < width; byte++) {
        for (let at = byte; at < size; at += width) bytes[address + at] = source[next++];
      }
      if (shared === null) own = own.subarray(size);
    }
  }

  /** Let a message in. A timer would be slowed in a hidden tab. */
  function pause() {
    const { port1, port2 } = new MessageChannel();
    return new Promise((resume) => {
      port1.onmessage = () => resume(port1.close());
      port2.postMessage(null);
    });
  }

  /**
   * @param {Stage} stage
   * @param {number} chunk
   * @param {Record<string, number>} numbers
   */
  function call(stage, chunk, numbers) {
    const view = new DataView(memory.buffer);
    view.setBigInt64(stage.frame, BigInt(chunk), true);
    for (const [name, address, isFloat] of stage.inputs) {
      if (isFloat) view.setFloat64(address, numbers[name], true);
      else view.setBigInt64(address, BigInt(numbers[name]), true);
    }
    allocated = [];
    stack.value = plan.stack;
    const status = functions[stage.name](stage.frame);
    // numba's two codes for a normal return.
    if (status !== 0 && status !== -2) throw new Error("The model cannot run with these values.");
  }

  /**
   * A result's form, with numbers in place of their addresses.
   * @param {any} form
   * @returns {any}
   */
  function read(form) {
    if (form === null || typeof form !== "object") return form;
    if (Array.isArray(form)) return form.map(read);
    if (!form.$) return Object.fromEntries(Object.entries(form).map(([k, x]) => [k, read(x)]));
    const [address, length] = form.$;
    const values = new Float64Array(memory.buffer, address, length ?? 1);
    const numbers = Array.from(values, (x) => (Number.isNaN(x) ? null : x));
    return length === undefined ? numbers[0] : numbers;
  }

  /** @param {{values: number[], verdicts?: number[]}} row */
  function spread({ values, verdicts, ...labels }) {
    const cells = program.ends.flatMap((end, i) => [
      [end, values[i]],
      [`${end}_verdict`, program.verdicts[verdicts?.[i] ?? 0]],
    ]);
    return { ...labels, ...Object.fromEntries(cells) };
  }

  /**
   * @param {string[]} scenarios
   * @param {Record<string, number>} numbers
   * @returns {Promise<EngineResult | null>} null if it was dropped
   */
  async function run(scenarios, numbers) {
    /** @param {Stage} stage */
    const grounds = (stage) =>
      String([stage.inputs.map(([name]) => numbers[name]), stage.after.map((i) => plan.stages[i].runs)]);
    /** @type {Set<Stage>} */
    const due = new Set();
    for (const stage of scenarios.flatMap((key) => plan.scenarios[key].stages.map((i) => plan.stages[i]))) {
      const follows = stage.after.some((i) => due.has(plan.stages[i]));
      if (follows || stage.heldFor !== grounds(stage)) due.add(stage);
    }

    const total = [...due].reduce((sum, stage) => sum + (stage.label ? stage.chunks : 0), 0);
    let done = 0;
    let paused = performance.now();
    for (const stage of due) {
      stage.heldFor = undefined;
      stage.runs = (stage.runs ?? 0) + 1;
      for (let chunk = 0; chunk < stage.chunks; chunk++) {
        if (performance.now() - paused > PAUSE_EVERY_MS) {
          await pause();
          paused = performance.now();
        }
        if (dropped) return null;
        call(stage, chunk, numbers);
        if (stage.label) postMessage({ progress: { done: ++done, total, label: stage.label } });
      }
      stage.heldFor = grounds(stage);
    }
    const parts = scenarios.map((key) => read(plan.scenarios[key].form));
    return {
      rows: parts.flatMap((part) => part.rows.map(spread)),
      series: parts.flatMap((part) => part.series),
      planes: parts.flatMap((part) => part.planes),
    };
  }

  self.onmessage = async ({ data }) => {
    program ??= data.program;
    dropped = Boolean(data.drop);
    if (!data.scenarios) return;
    try {
      if (data.place) await load(data.place);
      postMessage({ result: await run(data.scenarios, data.numbers) });
    } catch (error) {
      postMessage({ error: error instanceof Error ? error.message : String(error) });
    }
  };
}

/* exported TbcoreEngine */
class TbcoreEngine {
  #program;
  #worker;
  /** @type {EnginePlace | undefined} */
  #loaded;
  /** @type {Promise<unknown>} */
  #queue = Promise.resolve();
  /** @type {Error | undefined} */
  #broken;

  /** Whether this browser can run the models. */
  static supported() {
    // The smallest module with a SIMD instruction: a function that returns a vector of zeros.
    const header = [0, 97, 115, 109, 1, 0, 0, 0, 1, 5, 1, 96, 0, 1, 123, 3, 2, 1, 0];
    const simd = new Uint8Array([...header, 10, 8, 1, 6, 0, 65, 0, 253, 15, 11]);
    const present = ["WebAssembly", "Worker", "DecompressionStream"];
    return present.every((name) => Reflect.get(self, name)) && WebAssembly.validate(simd);
  }

  /** @param {EngineProgram} program */
  constructor(program) {
    const script = new Blob([`(${tbcoreWorker})()`], { type: "text/javascript" });
    this.#program = program;
    this.#worker = new Worker(URL.createObjectURL(script));
    this.#worker.addEventListener("error", () => {
      this.#broken = new Error("This browser, or the site's settings, stopped the model's worker.");
    });
    this.#worker.postMessage({ program });
  }

  /**
   * Run some scenarios, after any earlier runs. The last place's stages are kept for the next.
   * @param {EnginePlace} place
   * @param {Record<string, EngineValue>} [values] checked already; the rest take their defaults
   * @param {{scenarios?: string[], signal?: AbortSignal,
   *   onProgress?: (progress: EngineProgress) => void}} [options]
   * @returns {Promise<EngineResult>}
   */
  run(place, values = {}, { scenarios = this.#program.shown, signal, onProgress } = {}) {
    const numbers = Object.fromEntries(
      Object.entries(place.defaults).map(([name, usual]) => {
        const value = values[name] ?? usual ?? NaN;
        return [name, this.#program.choices[name]?.indexOf(String(value)) ?? Number(value)];
      }),
    );
    const drop = () => this.#worker.postMessage({ drop: true });
    /** @returns {Promise<EngineResult>} */
    const start = () =>
      new Promise((resolve, reject) => {
        signal?.throwIfAborted();
        if (this.#broken) throw this.#broken;
        const stranger = scenarios.find((key) => !Object.hasOwn(place.inputs, key));
        if (stranger !== undefined) throw new Error(`There is no scenario ${stranger}.`);
        signal?.addEventListener("abort", drop);
        this.#worker.onerror = () => reject(this.#broken);
        this.#worker.onmessage = ({ data }) => {
          if (data.progress) return void (signal?.aborted || onProgress?.(data.progress));
          signal?.removeEventListener("abort", drop);
          this.#loaded = "error" in data ? undefined : place;
          if (signal?.aborted) reject(signal.reason);
          else if ("error" in data) reject(new Error(data.error));
          else resolve(data.result);
        };
        this.#worker.postMessage({ place: place === this.#loaded ? null : place, scenarios, numbers });
      });
    const result = this.#queue.then(start);
    this.#queue = result.catch(() => {});
    return result;
  }
}
