import type { ComponentChildren, JSX, VNode } from "preact";

type ButtonProps = JSX.IntrinsicElements["button"];

/** A button that does not submit the form around it, as a plain `<button>` would. */
export const Button = (props: ButtonProps): VNode => <button type="button" {...props} />;

export const SmallButton = (props: ButtonProps): VNode => <Button class="small" {...props} />;

/** The options of a `<select>`. Each shows its value, unless there is a `label` for it. */
export function Options({
  values,
  label,
}: {
  values: readonly string[];
  label?(value: string): ComponentChildren;
}): VNode[] {
  return values.map((value) => (
    <option key={value} value={value}>
      {label ? label(value) : value}
    </option>
  ));
}

const PATHS = {
  search: "M11.5 7a4.5 4.5 0 1 1-9 0 4.5 4.5 0 0 1 9 0ZM10.5 10.5 14 14",
  sun: "M10.8 8a2.8 2.8 0 1 1-5.6 0 2.8 2.8 0 0 1 5.6 0ZM8 1.5v1M8 13.5v1M1.5 8h1M13.5 8h1M3.4 3.4l.7.7M11.9 11.9l.7.7M3.4 12.6l.7-.7M11.9 4.1l.7-.7",
  moon: "M13.5 9.5A5.8 5.8 0 0 1 6.5 2.5a5.8 5.8 0 1 0 7 7Z",
  keys: "M1.5 4h13v8h-13ZM4.2 6.6h.1M6.7 6.6h.1M9.2 6.6h.1M11.7 6.6h.1M5 9.5h6",
  close: "M4 4l8 8M12 4l-8 8",
  copy: "M5.5 5.5h8v8h-8ZM10.5 5.5v-3h-8v8h3",
  check: "M3 8.5 6.5 12 13 4.5",
  plus: "M8 3.5v9M3.5 8h9",
  minus: "M3.5 8h9",
  fit: "M2.5 6V2.5H6M10 2.5h3.5V6M13.5 10v3.5H10M6 13.5H2.5V10",
  leave: "M6.5 2.5h-4v11h4M6.5 8H14M11 5l3 3-3 3",
};

export type IconName = keyof typeof PATHS;

export function Icon({ name }: { name: IconName }): VNode {
  return (
    <svg class="icon" viewBox="0 0 16 16" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}

export function IconButton(props: { icon: IconName; label: string; shortcut?: string; onClick(): void }): VNode {
  const { icon, label, shortcut, onClick } = props;
  return (
    <Button class="plain square" aria-label={label} title={label} aria-keyshortcuts={shortcut} onClick={onClick}>
      <Icon name={icon} />
    </Button>
  );
}
