import type * as Onnx from "onnxruntime-common";

/** The vector of one text's tokens. One text a run: in a batch, the quantized model's output depends on the others. */
export type Infer = (ids: number[]) => Promise<Float32Array>;

/** Child processes run this from its source text, so it may use nothing but its arguments and the globals. */
export async function startInference(onnx: typeof Onnx, weights: string, threads = 1): Promise<Infer> {
  // An arena would keep what the longest text needed, and is no faster.
  const model = await onnx.InferenceSession.create(weights, {
    intraOpNumThreads: threads,
    enableCpuMemArena: false,
    logSeverityLevel: 3,
  });

  return async (ids) => {
    const tensor = (values: number[]): Onnx.Tensor =>
      new onnx.Tensor("int64", BigInt64Array.from(values, BigInt), [1, ids.length]);
    const output = await model.run({
      input_ids: tensor(ids),
      attention_mask: tensor(ids.map(() => 1)),
      token_type_ids: tensor(ids.map(() => 0)),
    });
    // The mean over the tokens.
    const states = output.last_hidden_state?.data as Float32Array;
    const width = states.length / ids.length;
    const mean = new Float32Array(width);
    for (let column = 0; column < width; column++) {
      let sum = 0;
      for (let at = column; at < states.length; at += width) sum += states[at] as number;
      mean[column] = sum / ids.length;
    }
    return mean;
  };
}
