import type { VNode } from "preact";
import type { PrunesReply } from "../../../schemas/prune.js";
import { Options } from "../../parts/controls.js";
import { href, hrefWith, navigate, type ViewProps } from "../../route.js";
import { useDebouncedInput } from "../../use-debounced-input.js";

const POLICY_NOTES: Record<string, string> = {
  default:
    "Pinned and critical lessons are spared, and being recalled counts as being seen. One with a fix is never rare. Nor is one of the last week, unless you type a number of times.",
  strict: "Only pinned lessons are spared.",
};

export function Rules({ params, policies }: ViewProps & Pick<PrunesReply, "policies">): VNode {
  const name = params.policy ?? "default";
  const policy = policies.find((each) => each.name === name);
  return (
    <div class="rules one-column">
      <label class="field">
        Policy
        <select value={name} onChange={(event) => navigate(href("prune", { policy: event.currentTarget.value }))}>
          <Options values={policies.map((each) => each.name)} />
        </select>
      </label>
      <div class="fields">
        <ThresholdField name="min_frequency" label="Seen fewer times than" params={params} policy={policy} />
        <ThresholdField name="stale_days" label="Or not seen for, in days" params={params} policy={policy} />
      </div>
      <p class="meta">
        {Object.hasOwn(POLICY_NOTES, name) ? POLICY_NOTES[name] : "This policy comes from the setting prune_policies."}
      </p>
      <p class="meta">Pruning archives, and deletes nothing. A lesson that happens again comes back by itself.</p>
    </div>
  );
}

interface ThresholdFieldProps extends ViewProps {
  name: "min_frequency" | "stale_days";
  label: string;
  policy: PrunesReply["policies"][number] | undefined;
}

/** A number that overrides the policy's own, which shows as the placeholder. */
function ThresholdField({ name, label, params, policy }: ThresholdFieldProps): VNode {
  const [typed, type] = useDebouncedInput(
    params[name] ?? "",
    (value) => navigate(hrefWith({ [name]: value }), "replace"),
    300,
  );
  return (
    <label class="field grows">
      {label}
      <input
        inputMode="numeric"
        maxLength={9}
        placeholder={String(policy?.[name] ?? "off")}
        value={typed}
        onInput={({ currentTarget }) => {
          currentTarget.value = currentTarget.value.replace(/\D/g, "");
          type(currentTarget.value);
        }}
      />
    </label>
  );
}
