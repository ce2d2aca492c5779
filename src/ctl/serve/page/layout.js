// Places the nodes so that distances on the map follow distances in hops: each pair in turn is
// moved towards its proper distance, by steps that shrink. One mesh always gets the same map, and
// a changed one starts from the map that it had.

const ROUNDS = 30;
const CURL = 0.8; // distance = hops ** CURL, which bends a long chain instead of squeezing it
const FIRST_STEP = { cold: 400, warm: 1 }; // the square of the longest distance mended at once
const LAST_STEP = 0.02;
const SPREADING_ROUNDS = 40;
const FILL = 0.72; // of the spacing that nodes would have on a square grid

function seededRandom() {
    let state = 1;
    return () => (state = state * 48271 % 2147483647) / 2147483647;
}

// Hops from one place to all others, with Infinity where no link leads.
function hopsFrom(start, peers) {
    const hops = peers.map(() => Infinity);
    hops[start] = 0;
    const queue = [start];
    for (const at of queue) {
        for (const peer of peers[at].filter((other) => hops[other] === Infinity)) {
            hops[peer] = hops[at] + 1;
            queue.push(peer);
        }
    }
    return hops;
}

function shuffledPairs(places, links, random) {
    const index = new Map(places.map((place, i) => [place.id, i]));
    const peers = places.map(() => []);
    for (const link of links) {
        peers[index.get(link.a_id)].push(index.get(link.b_id));
        peers[index.get(link.b_id)].push(index.get(link.a_id));
    }
    const hops = places.map((_, i) => hopsFrom(i, peers));
    const widest = Math.max(...hops.map((row) => Math.max(...row.filter(Number.isFinite))));
    const pairs = [];
    places.forEach((a, i) => places.slice(0, i).forEach((b, j) => {
        const distance = (Number.isFinite(hops[i][j]) ? hops[i][j] : widest / 2 + 1.5) ** CURL;
        const at = Math.floor(random() * (pairs.length + 1));
        pairs.push(pairs[at]);
        pairs[at] = { a, b, distance };
    }));
    return pairs;
}

// Moves two places this share of the way to that distance.
function pull(a, b, distance, share) {
    const [x, y] = [a.x - b.x || 1e-6, a.y - b.y];
    const move = share * (1 - distance / Math.sqrt(x * x + y * y)) / 2;
    a.x -= move * x;
    a.y -= move * y;
    b.x += move * x;
    b.y += move * y;
}

// Copies of the places, stretched to fill the drawing.
function fit(places, { width, height }) {
    const stretch = (values, length) => {
        const [low, high] = [Math.min(...values), Math.max(...values)];
        const span = Math.max(high - low, 1.5); // so that a pair does not sit in the corners
        return values.map((value) => (value - (low + high) / 2) / span * length);
    };
    const xs = stretch(places.map((place) => place.x), width);
    const ys = stretch(places.map((place) => place.y), height);
    return places.map((place, i) => ({ id: place.id, x: xs[i], y: ys[i] }));
}

function spread(places, area) {
    const room = FILL * Math.sqrt(area.width * area.height / Math.max(places.length, 12));
    for (let round = 0; round < SPREADING_ROUNDS; round++) {
        for (const a of places) {
            for (const b of places) {
                if (a !== b && (a.x - b.x) ** 2 + (a.y - b.y) ** 2 < room * room) {
                    pull(a, b, room, 0.5);
                }
            }
        }
    }
    return fit(places, area);
}

// Returns a function from a mesh to a Map from identities to {x, y}, around 0, 0 in that area.
export function createLayout(area) {
    let former = new Map(); // by name, which outlasts a restart
    let shape = null;
    let result = null;
    return (mesh) => {
        const nodes = [...mesh.nodes].sort((a, b) => `${a.name} ${a.id}`.localeCompare(`${b.name} ${b.id}`));
        const nextShape = String([nodes.map((node) => node.id), mesh.links.map((l) => l.a_id + l.b_id)]);
        if (nextShape === shape) {
            return result;
        }
        const random = seededRandom();
        const places = nodes.map(({ id, name }) => ({ x: random(), y: random(), ...former.get(name), id }));
        const newcomers = nodes.filter((node) => !former.has(node.name)).length;
        const firstStep = newcomers > nodes.length / 10 ? FIRST_STEP.cold : FIRST_STEP.warm;
        const pairs = shuffledPairs(places, mesh.links, random);
        for (let round = 0; round < ROUNDS; round++) {
            const step = firstStep * (LAST_STEP / firstStep) ** (round / (ROUNDS - 1));
            for (const { a, b, distance } of pairs) {
                pull(a, b, distance, Math.min(step / (distance * distance), 1));
            }
        }
        former = new Map(nodes.map((node, i) => [node.name, places[i]]));
        shape = nextShape;
        result = new Map(spread(fit(places, area), area).map((place) => [place.id, place]));
        return result;
    };
}
