import type { VNode } from "preact";
import type { PrunesReply } from "../../../schemas/prune.js";
import { useTyped } from "../../parts/typed.js";
import { go, href, hrefWith, type Route } from "../../route.js";

const SPARED: Record<string, string> = {
  default:
    "Pinned and critical lessons are spared. One with a fix never counts as rare, since a fix that works prevents repeats.",
  strict: "Only pinned lessons are spared.",
};

export function Rules({ params, policies }: Pick<Route, "params"> & Pick<PrunesReply, "policies">): VNode {
  const name = params.policy ?? "default";
  const policy = policies.find((each) => each.name === name);
  return (
    <div class="rules">
      <label class="field">
        Policy
        <select value={name} onChange={(event) => go(href("prune", { policy: event.currentTarget.value }))}>
          {policies.map((each) => (
            <option key={each.name}>{each.name}</option>
          ))}
        </select>
      </label>
      <div class="fields">
        <Rule
          name="min_frequency"
          label="Seen fewer times than"
          given={params.min_frequency}
          preset={policy?.min_frequency}
        />
        <Rule
          name="stale_days"
          label="Or not seen for, in days"
          given={params.stale_days}
          preset={policy?.stale_days}
        />
      </div>
      <p class="muted">
        {Object.hasOwn(SPARED, name) ? SPARED[name] : "This policy comes from the setting prune_policies."}
      </p>
      <p class="muted">Pruning archives, and deletes nothing. A lesson that happens again comes back by itself.</p>
    </div>
  );
}

function Rule(props: { name: string; label: string; given: string | undefined; preset: number | undefined }): VNode {
  const { name, label, given = "", preset } = props;
  const [typed, type] = useTyped(given, (value) => go(hrefWith({ [name]: value }), "replace"), 300);
  return (
    <label class="field grows">
      {label}
      <input
        inputMode="numeric"
        maxLength={9}
        placeholder={String(preset ?? "off")}
        value={typed}
        onInput={({ currentTarget }) => {
          currentTarget.value = currentTarget.value.replace(/\D/g, "");
          type(currentTarget.value);
        }}
      />
    </label>
  );
}
