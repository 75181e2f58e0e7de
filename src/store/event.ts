import type { LoggedEvent } from "../schemas/event.js";

// The parts of the stored format, by name. Its fields are declared and explained in schemas/event.ts.

export type NewEvent = LoggedEvent;
export type EventHeader = Omit<NewEvent, "type" | "data">;

type EventType = NewEvent["type"];
type DataOf<Type extends EventType> = Extract<NewEvent, { type: Type }>["data"];

export type EventBody = { [Type in EventType]: { type: Type; data: DataOf<Type> } }[EventType];

export type RecordData = DataOf<"record">;
export type SettleData = DataOf<"settle">;
export type ReviseData = DataOf<"revise">;
export type PruneData = DataOf<"prune">;

/** The node that one text of a record was put in. */
export type NodePlacement = RecordData["placed"]["action"];

/** Wordings that go from one node to another: all of them, or those with some fingerprints. `to` may be new. */
export type WordingMove = NonNullable<ReviseData["moves"]>[number];

/** The ids of what a prune archives, or an undo restores. An edge is `[from, to]`. */
export type GraphPart = Omit<PruneData, "part_of">;

/** An event in the log. `seq` orders it within one store, across all tenants, so no reply or export may hold it. */
export type StoredEvent<Type extends EventType = EventType> = Extract<NewEvent, { type: Type }> & { seq: number };
