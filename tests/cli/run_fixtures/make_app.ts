export const makeApp = () => () => new Response("makeApp");
