/** What `open` takes. In Node, a string without a scheme is a path. */
export type Source = string | URL | Blob | ArrayBuffer | ArrayBufferView | ReadableStream<Uint8Array>;

/** Evenly spaced nodes, x first. A raster's coordinates are its columns, rows and slices, from 0. */
export interface Grid {
  /** The nodes along each axis. */
  size: readonly number[];
  /** The position of the first node. An axis with one node has it there. */
  first: readonly number[];
  /** The position of the last node. An axis may run backwards. */
  last: readonly number[];
}

/** One of the values that each sample has. */
export interface Channel {
  name: string;
  /** Empty if the source names none. */
  unit: string;
  min: number;
  max: number;
  /** Whether it is a direction in degrees, which is averaged around the circle. */
  isAngle: boolean;
  /** A factor and an offset that turn stored numbers into the unit. `render` and `sample` do not apply them. */
  calibration: readonly [number, number] | null;
}

/** An affine map from a raster's columns and rows to map coordinates. */
export interface Transform {
  /** The first sample if samples are points, else its outer corner. */
  origin: readonly number[];
  /** The map vectors from sample to sample, axis after axis. */
  steps: readonly number[];
  isPoint: boolean;
  /** For each axis that is unevenly spaced, the coordinates of its samples. Only `toMap` places them then. */
  coordinates: readonly (readonly number[] | null)[];
}

/** One class of a field of labels. */
export interface Class {
  label: number;
  name: string | null;
  /** Red, green, blue and alpha, from 0 to 255. */
  colour: readonly [number, number, number, number];
}

/** The layout and the channels of the source. */
export interface Description {
  /** A picture's second or fourth channel is alpha, and premultiplies the others. */
  kind: "picture8" | "picture16" | "measurement";
  /** The names of the coordinates, one for each dimension. */
  axes: readonly string[];
  /** The samples along each axis of a raster, x first; null for scattered data. */
  shape: readonly number[] | null;
  /** The number of samples that have a value. */
  samples: number;
  channels: readonly Channel[];
  /** Null unless the values are labels, which are never blended. It is empty if there are more than 256. */
  classes: readonly Class[] | null;
  /** Whether it is painted in colours of its own rather than through a palette. */
  hasColours: boolean;
  /** What each axis is multiplied by before distances are taken. */
  scale: readonly number[];
  /** For each axis, whether a picture whose rows follow it has the first at the bottom, so that north is up. */
  isBottomUp: readonly boolean[];
  transform: Transform | null;
  /** `EPSG:N` or well-known text. Null also for a GeoTIFF's own definition without a code. */
  crs: string | null;
  /** The type that the source held its numbers in, such as `int16`. */
  numberType: string | null;
  interpolant: string;
  /** A raster's own nodes, or for scattered data a grid over the bounding box. */
  grid: Grid;
}

export interface Level {
  /** The number of sites, those of the coarser levels included. */
  points: number;
  /** The length of the file up to the end of this level. */
  bytes: number;
  /** As shares of each channel's range. */
  errors: { l1: number; l2: number; max: number };
  /** Whether the errors were taken at only some of the samples. */
  isEstimated: boolean;
  values: "original" | "fitted";
  /** If the sites are the nodes of a lattice: the samples from one to the next. */
  spacing: number | null;
  /** Whether those nodes hold the means around them. */
  hasMeans: boolean;
}

export type Palette = "viridis" | "magma" | "cividis" | "grey" | "blue-red" | "cyclic";

export interface Cancellable {
  /** Aborting it rejects the call, and cancels the requests that no other call needs. */
  signal?: AbortSignal | undefined;
}

export interface LevelOptions extends Cancellable {
  /** From 0. By default the last; for a small grid of a large raster, the lattice level that suits it. */
  level?: number | undefined;
  /** Beyond the hull: no value, or that at its nearest point. */
  outside?: "nodata" | "extend" | undefined;
}

/** What is left out of the grid comes from `description.grid`. */
export interface RenderOptions extends LevelOptions, Partial<Grid> {
  /** Whether a grid that is coarser than a lattice level holds the means around its nodes. */
  antialias?: boolean | undefined;
}

/** A volume's grid must have one node along some axis. */
export interface PaintOptions extends RenderOptions {
  /** The channel that goes through the palette. By default a source keeps its colours, or shows its first channel. */
  channel?: number | undefined;
  /** By default `viridis`, and `cyclic` for an angle. */
  palette?: Palette | undefined;
  /** The stored numbers at the ends of the palette; by default the channel's range. */
  range?: readonly [number, number] | undefined;
  /** Whether the Voronoi cells and their sites are drawn. */
  cells?: boolean | undefined;
}

export interface Rendered extends Grid {
  level: number;
  /** Channels fastest, then x. NaN stands for no value. */
  values: Float64Array<ArrayBuffer>;
}

export interface Painted extends Grid {
  level: number;
  width: number;
  height: number;
  /** RGBA in the order of the grid's nodes, as `ImageData` takes it. */
  pixels: Uint8ClampedArray<ArrayBuffer>;
}

export interface Sites {
  /** Position after position. */
  coordinates: Float64Array<ArrayBuffer>;
  /** Channels fastest. */
  values: Float64Array<ArrayBuffer>;
}
