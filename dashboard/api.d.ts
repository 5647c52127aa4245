/** What the server answers under `/api/`, as `docs/dashboard.md` describes it. */
declare namespace Api {
  /** A wall-clock reading like `2022-03-01 00:08:16`. */
  type Time = string;
  type Point = [lon: number, lat: number];
  type Bounds = [west: number, south: number, east: number, north: number];
  type Phase = "starting" | "reading" | "working" | "standby" | "recovering" | "stopped" | "finished";

  interface Status {
    version: string;
    live: boolean;
    notice: string | null;
    engine: Engine | null;
    queries: Query[];
    tasks: Task[];
    files: { name: string; bytes: number; modified_ms: number | null }[];
    zones: { has_names: boolean; has_shapes: boolean; faults: string[]; command: string; stamp: string };
  }

  interface Engine {
    source: string;
    member: string | null;
    synthetic: boolean;
    phase: Phase;
    waiting: Waiting | null;
    age_seconds: number;
    event_time: Time | null;
    watermark: Time | null;
    lag: number | null;
    trips_per_second: number;
    trips: number;
    late: number;
    rejected: number;
    commits: number;
    headers: boolean;
    density_points: number;
  }

  interface Waiting {
    reason: "kafka" | "topic" | "publisher" | "transaction" | "close" | "trips" | "registry" | "members";
    message: string;
    command: string | null;
  }

  interface Query {
    name: string;
    file: string;
    rows: number | null;
    unused: number | null;
    unused_reason: string | null;
    view: View | null;
  }

  /** With a null `lag` the report is old, and the owner is not known either. */
  interface Task {
    query: string;
    owner: string | null;
    here: boolean;
    lag: number | null;
  }

  interface View {
    sql: string | null;
    notes: string[];
    has_chart: boolean;
  }

  interface Density {
    west: number;
    north: number;
    cell_width: number;
    cell_height: number;
    columns: number;
    rows: number;
    cells: number[];
  }

  interface Place {
    id: string;
    point: Point | null;
    name: string | null;
    borough: string | null;
  }

  interface Zone extends Place {
    point: Point;
    rings: Point[][];
  }

  interface ZoneTrips {
    missed: number;
    zones: { id: string; pickups: number; dropoffs: number }[];
  }

  interface Route {
    start: Place;
    end: Place;
    trips: number | null;
  }

  interface Day {
    day: string;
    trips: number;
    mean_cost: number | null;
    stray: boolean;
  }

  interface Saturation {
    from: Time | null;
    to: Time | null;
    keys: number;
    closed_runs: number;
    open_runs: number;
    open_runs_known: boolean;
    stray_runs: number;
    partial: boolean;
    lanes: { key: string; trips: number; spans: RunSpan[] }[];
  }

  interface RunSpan {
    first_pickup: Time;
    last_dropoff: Time;
    trips: number;
    runs: number;
    open: boolean;
  }

  interface Area {
    cell: Place;
    empty: number;
    profit: number;
    profitability: number;
  }

  interface HotZones {
    count: number;
    partial: boolean;
    zones: { rectangle: string; bounds: Bounds; pickups: number }[];
  }

  type HotCell = [x: number, y: number, day: number, pickups: number | null, score: number];

  interface HotMonth {
    month: string;
    cells: HotCell[];
  }

  interface Trip {
    row: number;
    pickup: Time;
    dropoff: Time;
    pickup_lon: number | null;
    pickup_lat: number | null;
    dropoff_lon: number | null;
    dropoff_lat: number | null;
  }

  interface Timeline {
    queries: string[];
    periods: { from: Time; to: Time; activity: number[] }[];
    step: number;
    measure: "trips" | "rows";
    busiest: Time | null;
    last: Time | null;
  }

  /** What a ranking says beside its entries when it is asked for a moment. */
  interface AsOf {
    at?: Time;
    dropoff?: Time | null;
  }

  interface Log<Row> {
    at?: Time;
    count: number | null;
    latest: Row[];
  }

  interface Rows {
    name: string;
    kind: "log" | "table";
    columns: Column[];
    total: number | null;
    sorted?: { column: string; descending: boolean; among: number; partial: boolean };
    at?: Time;
    rows: Datum[][];
  }

  interface Chart {
    times: Column[];
    measures: Column[];
    keys: Column[];
    time: Column;
    measure: Column;
    by: Column | null;
    rows: number;
    partial: boolean;
    null_rows: number;
    stray_rows: number;
    strays: boolean;
    from: Time | null;
    to: Time | null;
    step: number | null;
    thinned: boolean;
    all_series: number;
    series: { key: Datum; lines: ChartPoint[][] }[];
  }

  type ChartPoint = [time: Time, value: number, ...keys: Datum[]];

  interface Column {
    name: string;
    type: "boolean" | "integer" | "double" | "decimal" | "date" | "timestamp" | "text";
  }

  type Datum = boolean | number | string | null;

  interface Faults {
    rejected: { file: string; line: number; reason: string; text: string }[];
    late: Trip[];
  }
}
