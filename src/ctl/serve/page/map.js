// The map: a mark and a name for each node, and a line for each link.
import { createLayout } from "./layout.js";

const WIDTH = 600; // of the drawing, in its own units
const HEIGHT = 640;
const MARGIN = 54; // room for the outermost labels
const MAX_LABEL = 18; // characters
const ROOMY = 14; // up to this many nodes, each shows its error beside its name

const layOut = createLayout({ width: WIDTH - 2 * MARGIN, height: HEIGHT - 2 * MARGIN });

export function svgElement(tag, attributes, text) {
    const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) {
        element.setAttribute(name, value);
    }
    if (text !== undefined) {
        element.textContent = text;
    }
    return element;
}

function drawLink(link, places, hops, describe) {
    const [a, b] = [places.get(link.a_id), places.get(link.b_id)];
    const across = hops.get(link.a_id) === hops.get(link.b_id);
    const line = svgElement("line", {
        class: `link ${link.state !== "active" ? "idle" : across ? "across" : ""}`,
        x1: a.x, y1: a.y, x2: b.x, y2: b.y,
        "data-ids": `${link.a_id} ${link.b_id}`,
    });
    line.append(svgElement("title", {}, describe.link(link)));
    return line;
}

// Takes the room for a label, unless an earlier one or a node's mark is in the way.
function claimRoom(taken, box) {
    const free = taken.every((other) => Math.abs(other.x - box.x) > (other.width + box.width) / 2 ||
        Math.abs(other.y - box.y) > (other.height + box.height) / 2);
    if (free) {
        taken.push(box);
    }
    return free;
}

function drawNode(node, { x, y }, { radius, font, roomy }, taken, describe) {
    const letters = Array.from(node.name);
    const label = letters.length > MAX_LABEL ? `${letters.slice(0, MAX_LABEL - 1).join("")}…` : node.name;
    const width = Math.min(letters.length, MAX_LABEL) * font * 0.6;
    const reach = (WIDTH - width) / 2; // a long name at the edge moves inwards
    const box = { x: Math.max(-reach, Math.min(x, reach)), width, height: font };
    const gap = radius + font / 2 + 2;
    const side = [1, -1].find((sign) => claimRoom(taken, { ...box, y: y + sign * gap }));
    const health = describe.health(node);
    const crowded = side === undefined && !roomy && node.attention.length === 0;
    const group = svgElement("g", {
        class: `node ${health}${node.state === "lost" ? " lost" : ""}${crowded ? " crowded" : ""}`,
        transform: `translate(${x} ${y})`,
        "data-ids": node.id,
    });
    const baseline = (side || 1) * gap + font * 0.35;
    group.append(
        svgElement("title", {}, describe.node(node)),
        node.role === "master"
            ? svgElement("rect", {
                class: "mark", x: -radius, y: -radius, width: 2 * radius, height: 2 * radius,
            })
            : svgElement("circle", { class: "mark", r: radius }),
        svgElement("text", { x: box.x - x, y: baseline, "font-size": font }, label));
    if (roomy) {
        group.append(svgElement("text", {
            class: "figure", y: baseline + (side || 1) * font * 1.1, "font-size": font * 0.85,
        }, describe.error(node)));
    }
    return group;
}

// `describe` gives a node's health and error, and the tips of nodes and links, as text.
export function drawMap(svg, mesh, describe) {
    const places = layOut(mesh);
    const radius = Math.max(3, Math.min(13, 62 / Math.sqrt(places.size)));
    const look = { radius, font: Math.max(10.5, radius * 1.3), roomy: places.size <= ROOMY };
    const hops = new Map(mesh.nodes.map((node) => [node.id, node.hops]));
    const links = mesh.links.map((link) => drawLink(link, places, hops, describe));
    const mark = { width: 2 * radius, height: 2 * radius };
    const taken = Array.from(places.values(), ({ x, y }) => ({ x, y, ...mark }));
    // What needs attention is listed first: it gets room for its label first, and is drawn on top.
    const nodes = mesh.nodes.map((node) => drawNode(node, places.get(node.id), look, taken, describe));
    svg.setAttribute("viewBox", `${-WIDTH / 2} ${-HEIGHT / 2} ${WIDTH} ${HEIGHT}`);
    svg.replaceChildren(...links, ...nodes.reverse());
}
