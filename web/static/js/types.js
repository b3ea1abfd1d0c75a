// The shapes of the API's answers, as far as the page reads them. See docs/api.md.

/** @typedef {"light" | "dark"} Mass Which part of a picture is its mass. */

/** @typedef {{code: string, message: string, field?: string}} Fault */

/** @typedef {{id: string, url: string, delete_token: string}} Ticket What the maker of a run or an export gets. */

/**
 * @typedef {object} Masses What the solver will see of some files.
 * @property {number} width
 * @property {number} height
 * @property {{mass: Mass, image: string}[]} images
 * @property {string} preview The same, small, for the preview socket.
 */

/** @typedef {{weights: number[], mass: Mass[], algorithm: string, tolerance: number} & Record<string, unknown>} RunSettings */

/** @typedef {{id: string, url: string, status: string, images: number, settings: RunSettings}} Run */

/**
 * @typedef {object} Outcome
 * @property {number} width
 * @property {number} height
 * @property {boolean} converged
 * @property {number} iterations
 * @property {number} marginal_error
 * @property {number} seconds
 * @property {{lower: number, plan: number, upper: number}} cost
 * @property {string} summary
 * @property {string} [warning]
 */

/** @typedef {Run & Outcome} Result A run that is done. */

/**
 * @typedef {object} Progress
 * @property {number} iteration
 * @property {number} marginal_error
 * @property {number} seconds
 * @property {number} level
 * @property {number} levels
 * @property {number} width
 * @property {number} height
 * @property {number} eta
 */

/** @typedef {{type: "preview", width: number, height: number, image: string}} Preview */

/** @typedef {{type: "queued", position: number}} Queued */

/** @typedef {Queued | Preview | ({type: "progress"} & Progress) | {type: "restarted"}} RunEvent */

/** @typedef {Queued | {type: "progress", completed: number, total: number} | {type: "restarted"}} ExportEvent */

/**
 * The last event of a stream.
 * @template Done
 * @typedef {({type: "done"} & Done) | {type: "failed", error: Fault} | {type: "canceled"}} Ending
 */

export {};
