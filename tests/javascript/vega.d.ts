interface VegaView {
  toSVG(): Promise<string>;
  signal(name: string, value: unknown): VegaView;
  data(name: string, rows: object[]): VegaView;
  resize(): VegaView;
  runAsync(): Promise<VegaView>;
  finalize(): void;
}

declare function vegaEmbed(
  element: Element,
  spec: object,
  options: object,
): Promise<{ view: VegaView }>;
