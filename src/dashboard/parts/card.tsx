import type { ComponentChildren, VNode } from "preact";

interface CardProps {
  title: string;
  /** Goes at the far end of the heading. */
  aside?: ComponentChildren;
  children: ComponentChildren;
}

export function Card({ title, aside, children }: CardProps): VNode {
  return (
    <section class="card" aria-label={title}>
      <header>
        <h2>{title}</h2>
        {aside}
      </header>
      {children}
    </section>
  );
}

/** Names with their values. A name whose value is empty or false is left out. */
export function DefinitionList(props: { class: string; items: Record<string, ComponentChildren> }): VNode {
  const items = Object.entries(props.items).filter(([, value]) => value);
  return (
    <dl class={props.class}>
      {items.map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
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
