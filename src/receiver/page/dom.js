/** @typedef {Node | string | false} Child */

/**
 * Makes an element. A string child is always text, which is what keeps names and tags harmless.
 * @param {string} tag
 * @param {Record<string, string | number | boolean>} attributes
 * @param {Child[]} children
 */
export function h(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, `${value}`);
  element.append(...children.filter((child) => child !== false));
  return element;
}

/** @param {string} selector */
export function $(selector) {
  return /** @type {HTMLElement} */ (document.querySelector(selector));
}

/**
 * Gives `parent` these children by changing only what differs, so that focus, a selection and a
 * click under way all outlast a refresh.
 * @param {Element} parent
 * @param {Node[]} children
 */
export function update(parent, children) {
  children.forEach((next, i) => {
    const current = parent.childNodes[i];
    if (!current) parent.append(next);
    else if (current.isEqualNode(next)) return;
    else if (current instanceof Element && next instanceof Element && alike(current, next)) {
      for (const { name, value } of next.attributes) current.setAttribute(name, value);
      update(current, [...next.childNodes]);
    } else current.replaceWith(next);
  });
  while (parent.childNodes.length > children.length) parent.lastChild?.remove();
}

/** @type {(a: Element, b: Element) => boolean} */
const alike = (a, b) =>
  a.tagName === b.tagName && `${a.getAttributeNames()}` === `${b.getAttributeNames()}`;
