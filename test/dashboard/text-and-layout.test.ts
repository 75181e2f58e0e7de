import fc from "fast-check";
import { expect, test } from "vitest";
import { oneLine } from "../../src/dashboard/one-line.js";
import { layOut } from "../../src/dashboard/views/graph/layout.js";

test.for([
  ["git  push\n--force", "git push --force"],
  ['{"command":"view","file_text":"","range":[1,20],"old":null}', "command=view range=[1,20]"],
  ['{"text":"say \\"hi\\"\\nand go","path":"/a/b […] c', 'text=say "hi" and go path=/a/b […] c'],
  ["cat /home/someone/projects/storefront/apps/web/src/cart/total.ts", "cat …/cart/total.ts"],
  ['Traceback (most recent call last):\n  File "a.py", line 1\n    import b\nImportError: no b', "ImportError: no b"],
  ["ls /a/b/c/d/e/f", "ls /a/b/c/d/e/f"],
  ["curl https://example.com/api/version-two/organisations/members/list/all", undefined],
  ['{"a":""}', undefined],
])("%j on one line", ([text, expected]) => {
  expect(oneLine(text)).toBe(expected ?? text);
});

test("the layout keeps the nodes of a column a row apart, whatever the graph", () => {
  const chain = fc.tuple(fc.nat(12), fc.nat(12), fc.option(fc.nat(4)));
  fc.assert(
    fc.property(fc.array(chain, { minLength: 1, maxLength: 30 }), (chains) => {
      const types = ["action", "feedback", "outcome"];
      const paths = chains.map((steps) => steps.flatMap((step, at) => (step === null ? [] : `${types[at]} ${step}`)));
      const nodes = [...new Set(paths.flat())].map((id) => ({ id, type: id.split(" ")[0] }));
      const edges = paths.flatMap((path) => path.slice(1).map((to, at) => ({ from: path[at], to })));
      const rows = layOut({ nodes, edges });
      for (const type of types) {
        const column = nodes.flatMap((node) => (node.type === type ? rows.get(node.id) : [])).sort((a, b) => a - b);
        for (const [at, row] of column.entries()) expect(row - (column[at - 1] ?? -1)).toBeGreaterThan(0.999);
      }
    }),
  );
});
