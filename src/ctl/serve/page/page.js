// Fetches the mesh again and again, and shows it. Whatever a node says is only ever set as text.
import { drawMap, svgElement } from "./map.js";

const SPARK = { width: 110, height: 22 };
const LEAST_SCALE_NS = 100; // so that rounding does not fill a graph
const LONGEST_REFRESH_MS = 2000;
const FETCH_LIMIT_MS = 10000;
const UNITS = [[864e11, "d"], [36e11, "h"], [6e10, "min"], [1e9, "s"], [1e6, "ms"], [1e3, "µs"]];

// The words of `attention`. Those that the state already says have no text. A node that is
// `apart` keeps a time of its own, so its figures say nothing of its error against the reference.
const CONCERNS = new Map([
    ["lost", { grave: true }],
    ["unsynchronized", { grave: true }],
    ["refusing", { grave: true, apart: true, text: "refuses the time it is offered" }],
    ["wrong-clock", { grave: true, text: "system clock is wrong" }],
    ["other-reference", { apart: true, text: "follows another reference" }],
    ["holdover", {}],
    ["rival", { text: "another program sets its clock" }],
    ["no-answer", { text: "did not answer" }],
    ["duplicate-name", { text: "shares its name" }],
    ["no-utc", { text: "has no UTC" }],
]);

let chosenId = null;

function duration(ns) {
    if (ns === null) {
        return "–";
    }
    const [scale, unit] = UNITS.find(([size]) => Math.abs(ns) >= size * 0.9995) || [1, "ns"];
    const value = Math.abs(ns) / scale;
    return `${value.toFixed(scale === 1 || value >= 99.95 ? 0 : value >= 9.995 ? 1 : 2)} ${unit}`;
}

function offset(ns) {
    return ns === null ? "–" : `${ns <= -0.5 ? "−" : "+"}${duration(ns)}`;
}

function concerns(node) {
    return node.attention.map((word) => CONCERNS.get(word) || { text: word });
}

function health(node) {
    if (node.attention.length > 0) {
        return concerns(node).some((concern) => concern.grave) ? "bad" : "warning";
    }
    return node.phase_ns === null ? "unknown" : "good";
}

const describe = {
    health,
    error: (node) => (node.phase_ns === null ? node.state : offset(node.phase_ns)),
    node: (node) => `${node.name}: ${node.state}, clock ${offset(node.phase_ns)}`,
    link: (link) => `${link.a} – ${link.b}: ${link.state}, delay ${duration(link.delay_ns)}, ` +
        `jitter ${duration(link.jitter_ns)}`,
};

function element(tag, className, ...content) {
    const made = document.createElement(tag);
    made.className = className;
    made.append(...content);
    return made;
}

// Zero is in the middle and the newest value at the right. An unknown value leaves a gap.
function sparkline(series, scaleNs, length) {
    const { width, height } = SPARK;
    const steps = series.map((ns, i) => {
        if (ns === null) {
            return "";
        }
        const x = width - 1 - (series.length - 1 - i) / (length - 1) * (width - 2);
        const point = `${x.toFixed(1)} ${(height / 2 - ns / scaleNs * (height / 2 - 1)).toFixed(1)}`;
        return i > 0 && series[i - 1] !== null ? `L${point}` : `M${point}h0`;
    });
    const svg = svgElement("svg", { class: "spark", width, height });
    svg.append(svgElement("line", { x1: 0, x2: width, y1: height / 2, y2: height / 2 }),
        svgElement("path", { d: steps.join("") }));
    return svg;
}

function tableRow(node, series, length) {
    const known = series.filter((ns) => ns !== null);
    const scaleNs = Math.max(LEAST_SCALE_NS, ...known.map(Math.abs));
    const notes = node.reason ? [node.reason] : concerns(node).map((concern) => concern.text);
    const older = node.steering === null;
    const name = element("td", "name", node.name);
    name.title = `${node.name} (${node.role})`;
    const row = element("tr", health(node),
        name,
        element("td", "state", node.state, element("small", "", notes.filter(Boolean).join("; "))),
        element("td", "clock number", offset(node.phase_ns)),
        element("td", "", sparkline(series, scaleNs, length)),
        element("td", "scale", known.length > 0 ? `±${duration(scaleNs)}` : ""),
        element("td", "number", duration(node.error_bound_ns)),
        element("td", "number", node.hops === null ? "–" : String(node.hops)),
        element("td", "", node.steering === null ? "–" : node.steering ? "yes" : "no"),
        element("td", "", node.timestamping || "–"),
        element("td", "", node.version || (older ? "older" : "–")),
        element("td", "number", node.silent_s < 2 ? "now" : duration(node.silent_s * 1e9)));
    row.dataset.ids = node.id;
    return row;
}

function summarize({ nodes, partial }) {
    const ailing = nodes.filter((node) => node.attention.length > 0).length;
    const errors = nodes.filter((node) => node.phase_ns !== null && node.error_bound_ns !== null)
        .filter((node) => !concerns(node).some((concern) => concern.apart))
        .map((node) => Math.abs(node.phase_ns) + node.error_bound_ns);
    const within = `within ${duration(Math.max(...errors))} of the reference.`;
    let text = partial ? "This list is partial: at least " : "";
    text += `${nodes.length} node${nodes.length === 1 ? "" : "s"}`;
    text += ailing > 0 ? `, of which ${ailing} need${ailing === 1 ? "s" : ""} attention.` : ".";
    if (errors.length === nodes.length && !partial) {
        text += ` Every system clock is ${within}`;
    } else if (errors.length > 0) {
        text += ` ${errors.length} system clock${errors.length === 1 ? " is" : "s are"} known to be ${within}`;
    }
    document.getElementById("summary").textContent = text;
    document.title = ailing > 0 ? `(${ailing}) coopsync` : "coopsync";
}

// Marks one node's row, its place on the map and its links.
function markChosen() {
    for (const item of document.querySelectorAll("[data-ids]")) {
        item.classList.toggle("chosen", item.dataset.ids.split(" ").includes(chosenId));
    }
}

function show(mesh, history) {
    const series = new Map(Object.entries(history.phase_ns));
    // The graphs widen to the whole history as it fills.
    const length = Math.max(history.length / 6, ...Array.from(series.values(), (past) => past.length));
    summarize(mesh);
    document.getElementById("source").textContent = `Seen from ${mesh.name}`;
    const spanS = length * history.interval_s;
    const span = spanS < 120 ? `${Math.round(spanS)} s` : `${Math.round(spanS / 60)} min`;
    document.getElementById("recent").textContent = `Error, last ${span}`;
    document.getElementById("nodes").replaceChildren(...mesh.nodes.map((node) =>
        tableRow(node, series.get(node.duplicate_name ? node.id : node.name) || [], length)));
    drawMap(document.getElementById("map"), mesh, describe);
    markChosen();
}

function showFailure(text) {
    const failure = document.getElementById("failure");
    failure.textContent = text;
    failure.hidden = text === "";
    document.body.classList.toggle("stale", text !== "");
}

async function fetchJson(path) {
    const response = await fetch(path, { signal: AbortSignal.timeout(FETCH_LIMIT_MS) });
    const object = await response.json();
    if (!response.ok) {
        throw new Error(object.error);
    }
    return object;
}

// Draws only what is new, so that tips and selected text are not swept away for nothing.
async function refresh(shownSurvey) {
    let survey = null;
    let waitMs = LONGEST_REFRESH_MS;
    try {
        const [mesh, history] = await Promise.all([fetchJson("mesh.json"), fetchJson("history.json")]);
        survey = mesh.survey;
        waitMs = Math.min(waitMs, history.interval_s * 1e3);
        if (survey !== shownSurvey) {
            show(mesh, history);
        }
        showFailure("");
    } catch (error) {
        showFailure(`No current figures: ${error.message}`);
    }
    setTimeout(refresh, waitMs, survey);
}

document.addEventListener("mouseover", (event) => {
    const item = event.target.closest(".node, tbody tr");
    chosenId = item && item.dataset.ids;
    markChosen();
});

document.getElementById("map").addEventListener("click", () => {
    const row = document.querySelector("tr.chosen");
    if (row) {
        row.scrollIntoView({ block: "center" });
    }
});

refresh(null);
