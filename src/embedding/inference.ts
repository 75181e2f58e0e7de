import type * as Onnx from "onnxruntime-common";

/** The vector of one text's tokens. One text a run: in a batch, the quantized model's output depends on the others. */
export type Infer = (ids: number[]) => Promise<Float32Array>;

/** How the vectors of a text's tokens become one. */
export type Pooling = "mean" | "max" | "first" | "last";

/** Child processes run this from its source text, so it may use nothing but its arguments and the globals. */
export async function startInference(
  onnx: typeof Onnx,
  weights: string,
  pooling: Pooling,
  threads = 1,
): Promise<Infer> {
  // An arena would keep what the longest text needed, and a pattern is kept for each length. Neither is any faster.
  const model = await onnx.InferenceSession.create(weights, {
    intraOpNumThreads: threads,
    enableCpuMemArena: false,
    enableMemPattern: false,
    logSeverityLevel: 3,
  });

  const output = ["last_hidden_state", "token_embeddings"].find((name) => model.outputNames.includes(name));
  if (!output) throw new Error(`it gives ${model.outputNames.join(", ")}, and not the vectors of a text's tokens`);

  const pool = (states: Float32Array, width: number): Float32Array => {
    const pooled = new Float32Array(width);
    for (let column = 0; column < width; column++) {
      let total = states[column] as number;
      for (let at = column + width; at < states.length; at += width)
        total = pooling === "max" ? Math.max(total, states[at] as number) : total + (states[at] as number);
      pooled[column] = pooling === "max" ? total : total / (states.length / width);
    }
    return pooled;
  };

  return async (ids) => {
    const inputs: Record<string, number[]> = {
      input_ids: ids,
      attention_mask: ids.map(() => 1),
      token_type_ids: ids.map(() => 0),
      position_ids: ids.map((_, at) => at),
    };
    const feeds: Record<string, Onnx.Tensor> = {};
    for (const name of model.inputNames) {
      const values = inputs[name];
      if (values) feeds[name] = new onnx.Tensor("int64", BigInt64Array.from(values, BigInt), [1, ids.length]);
    }
    const states = (await model.run(feeds))[output]?.data;
    if (!(states instanceof Float32Array)) throw new Error("its vectors are not 32-bit floats");
    const width = states.length / ids.length;
    if (pooling === "first") return states.slice(0, width);
    if (pooling === "last") return states.slice(-width);
    return pool(states, width);
  };
}
