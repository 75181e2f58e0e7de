import { render } from "preact";
import { ignoreRepeatedPresses } from "./act-once.js";
import { App } from "./app.js";
import { keepFocusNearby } from "./focus.js";
import { keepPlaces } from "./places.js";

ignoreRepeatedPresses();
keepFocusNearby();
keepPlaces();
render(<App />, document.body);
