import type { ComponentChildren, VNode } from "preact";
import { Loaded, type LoadedProps } from "./request-state.js";

interface CardProps {
  title: string;
  /** Goes at the far end of the heading. */
  aside?: ComponentChildren;
  /** As `aside`, in grey. */
  note?: string | false;
}

export function Card({ title, aside, note, children }: CardProps & { children: ComponentChildren }): VNode {
  return (
    <section class="card" aria-label={title}>
      <header>
        <h2>{title}</h2>
        {note ? <span class="muted">{note}</span> : aside}
      </header>
      {children}
    </section>
  );
}

/** A card that shows a query's data once it has come. */
export function QueryCard<Data>({ query, children, ...card }: CardProps & LoadedProps<Data>): VNode {
  return (
    <Card {...card}>
      <Loaded query={query}>{children}</Loaded>
    </Card>
  );
}

/** Names with their values. A name whose value is empty or false is left out. */
export function DefinitionList(props: { class: string; items: Record<string, ComponentChildren> }): VNode {
  const items = Object.entries(props.items).filter(([, value]) => value);
  return (
    <dl class={props.class}>
      {items.map(([name, value]) => (
        <div key={name}>
          <dt class="muted">{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}

export function EmptyState({ title, children }: { title: string; children?: ComponentChildren }): VNode {
  return (
    <div class="empty">
      <strong>{title}</strong>
      {children && <p>{children}</p>}
    </div>
  );
}
