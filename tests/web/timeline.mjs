export default async function (test) {}
