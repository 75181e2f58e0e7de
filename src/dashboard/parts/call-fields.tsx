import type { VNode } from "preact";
import { useId } from "preact/hooks";
import { Options } from "./controls.js";

export interface TypedCall {
  tool: string;
  action: string;
}

export const NO_CALL: TypedCall = { tool: "", action: "" };

const EXAMPLES: Record<string, string> = {
  bash: "git push --force",
  powershell: "Remove-Item dist",
  Write: '{"file_path": "dist/app.js", "content": "…"}',
};

/** The fields for a tool call that someone wants to try. */
export function CallFields(props: { label: string; call: TypedCall; onChange(call: TypedCall): void }): VNode {
  const { label, call, onChange } = props;
  const list = useId();
  // A call is tried as it is typed. Enter must not send the form that these fields are in.
  const onKeyDown = (event: KeyboardEvent): void => {
    if (event.key === "Enter") event.preventDefault();
  };
  const plain = { autocomplete: "off", autocapitalize: "off", spellcheck: false, onKeyDown } as const;
  return (
    <div class="fields call-fields">
      <label class="field grows">
        {label}
        <input
          {...plain}
          maxLength={16_000}
          placeholder={EXAMPLES[call.tool || "bash"] ?? "The tool's arguments, as JSON"}
          value={call.action}
          onInput={(event) => onChange({ ...call, action: event.currentTarget.value })}
        />
      </label>
      <label class="field tool">
        With the tool
        <input
          {...plain}
          list={list}
          maxLength={200}
          placeholder="bash"
          value={call.tool}
          onInput={(event) => onChange({ ...call, tool: event.currentTarget.value })}
        />
        <datalist id={list}>
          <Options values={Object.keys(EXAMPLES)} />
        </datalist>
      </label>
    </div>
  );
}

/** The call as a request takes it, or nothing while it is empty. */
export function toRequest({ tool, action }: TypedCall): TypedCall | undefined {
  return action.trim() ? { tool: tool.trim() || "bash", action } : undefined;
}
