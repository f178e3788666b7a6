// Where the chart's lanes lie, in pixels: one for each machine, below its group's name, and one for all other steps.
const lanes = (() => {
  const count = data.machines.length, GROUP_NAME = 20, OTHER_STEPS = 30;
  // Tall enough for an id on end, for an id above a label, or for an id alone.
  const [tall, gap] = count <= 3 ? [86, 8] : count <= 8 ? [44, 6] : [22, 3];
  const tops = [], groups = [];
  let y = 0;
  data.machines.forEach(({ group }, lane) => {
    const before = data.machines[lane - 1]?.group ?? null;
    if (group !== before) y += group ? GROUP_NAME : GROUP_NAME / 2;
    if (group && group !== before) groups.push({ name: group, y: y - gap - 2 });
    tops.push(y);
    y += tall + gap;
  });
  tops.push(y);
  return { groups, top: (lane) => tops[lane], height: (lane) => (lane === ELSEWHERE ? OTHER_STEPS : tall) };
})();
