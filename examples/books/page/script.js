// What the server or a user wrote reaches the page through textContent alone, so it stays text.
const $ = (selector, within = document) => within.querySelector(selector);
const row = (template) => $(template).content.firstElementChild.cloneNode(true);
const plural = (n, word) => `${n.toLocaleString("en")} ${word}${n === 1 ? "" : "s"}`;

// The server

// The session is in localStorage, so that all tabs share it.
let session = null;

function readSession() {
  session = JSON.parse(localStorage.getItem("session"));
  document.body.classList.toggle("signed-in", session !== null);
  $("#username").textContent = session?.user.username ?? "";
}

function setSession(next) {
  localStorage.setItem("session", JSON.stringify(next));
  readSession();
}

// call sends a request. A refusal is thrown, with the server's words and status.
async function call(path, { body, method = body ? "POST" : "GET", signal, watch } = {}) {
  const token = session?.token;
  const headers = { ...(token && { Authorization: `Bearer ${token}` }), ...(body && { "Content-Type": "application/json" }) };
  let response, answer;
  try {
    response = await fetch(path, { method, headers, signal, body: body && JSON.stringify(body) });
    answer = await response.json();
  } catch {
    signal?.throwIfAborted();
    watch?.(path);
    throw new Error(response ? `The server's answer (${response.status}) cannot be read.` : "The server cannot be reached.");
  }
  watch?.(path, response, answer);
  if (response.ok) return answer;
  if (response.status === 401 && token && token === session?.token) setSession(null);
  const message = answer.errors?.map((e) => e.message).join("; ") || answer.detail || answer.title;
  throw Object.assign(new Error(message), { status: response.status });
}

// callBooks asks the controller, and shows the exchange beside the books.
function callBooks(path, params, signal) {
  const query = queryOf({ ...params, version: place().version });
  return call(query ? `${path}?${query}` : path, { signal, watch: showExchange });
}

function showExchange(path, response, answer) {
  const stopped = response?.status === 400 && Boolean(place().version);
  const mark = (layer, answered, otherwise) => {
    layer.classList.toggle("answered", Boolean(response) && answered);
    $("span", layer).textContent = !response ? "" : answered ? "answered" : otherwise;
  };
  mark($("#guard"), stopped, "called next()");
  mark($("#handler"), !stopped, "never ran");
  $("#handler code").textContent = path.startsWith("/books/") ? "Books.Show" : "Books.List";
  $("aside").classList.toggle("refused", !response?.ok);
  $("#request").textContent = `GET ${path}`;
  $("#status").textContent = response?.status ?? "no answer";
  $("#answer").textContent = JSON.stringify(answer, null, 2) ?? "";
}

// ratingsOf asks for the average of each book's reviews, which the database works out in one statement.
async function ratingsOf(books, signal) {
  if (books.length === 0) return new Map();
  const { data } = await call("/api/reviews:query", {
    signal,
    body: {
      measures: [{ field: "rating", aggregation: "avg", alias: "average" }, { field: "id", aggregation: "count", alias: "reviews" }],
      dimensions: [{ field: "bookId", alias: "book" }],
      filter: { bookId: { $in: books.map((book) => book.id) } },
    },
  });
  return new Map(data.map((rating) => [rating.book, rating]));
}

// The place in the page is kept in its URL, so that links and the back button work.

const queryOf = (params) => new URLSearchParams(Object.entries(params).filter(([, value]) => value)).toString();

function place() {
  const params = new URLSearchParams(location.hash.slice(1));
  const number = (name) => params.get(name)?.match(/^[1-9]\d*$/)?.[0];
  return { q: params.get("q") ?? "", page: number("page"), book: number("book"), reviews: number("reviews"), version: params.get("version") === "v1" && "v1" };
}

const linkTo = (changes) => `#${queryOf({ ...place(), ...changes })}`;

// The views

function describe(view, book, rating) {
  const year = book.year < 0 ? `${-book.year} BC` : book.year;
  $(".cover", view).textContent = book.title.replace(/^(the|a|an|les?) /i, "").match(/[\p{L}\p{N}]/u)?.[0].toUpperCase() ?? "";
  $(".cover", view).style.setProperty("--hue", (book.id * 67) % 360);
  $(".title", view).textContent = book.title;
  $(".byline", view).textContent = [book.author || "No author", year].filter((part) => part !== null).join(" · ");
  $(".rating", view).textContent = rating ? `★ ${Number(rating.average).toFixed(1)} (${rating.reviews})` : "";
}

async function showShelf({ q, page }, signal) {
  const { data, meta } = await callBooks("/books", { q, page, perPage: 8 }, signal);
  if (data.length === 0 && meta.count > 0) return location.replace(linkTo({ page: meta.totalPage }));
  const ratings = await ratingsOf(data, signal);
  $("#books").replaceChildren(...data.map((book) => {
    const item = row("#book-row");
    describe(item, book, ratings.get(book.id));
    Object.assign($("a", item), { href: linkTo({ book: book.id }), id: `book-${book.id}` });
    return item;
  }));
  $("#no-books").hidden = data.length > 0;
  $("#no-books").textContent = q ? `No title has “${q}” in it.` : "There are no books yet. The admin can add one with POST /books.";
  $("#pager").hidden = data.length === 0;
  showPager($("#pager"), meta, "book");
}

function showPager(pager, meta, noun) {
  $("span", pager).textContent = `${plural(meta.count, noun)} · page ${meta.page} of ${meta.totalPage}`;
  pager.querySelectorAll("button").forEach((button, isNext) => {
    const to = meta.page + (isNext ? 1 : -1);
    Object.assign(button, { value: to, ariaDisabled: to < 1 || to > meta.totalPage });
  });
}

const reviewsAt = ({ book, reviews }) => `/books/${book}/reviews?page=${reviews ?? 1}`;

async function showBook(at, signal) {
  const book = await callBooks(`/books/${at.book}`, {}, signal);
  const member = session?.user.id;
  const [ratings, tags, reviews, own] = await Promise.all([
    ratingsOf([book], signal),
    call(`/api/books/${book.id}/tags?sort=name&pageSize=50`, { signal }),
    call(reviewsAt(at), { signal }),
    member && call(`/api/books/${book.id}/reviews?filter[userId]=${member}&sort=-id&pageSize=1`, { signal }),
  ]);
  describe($("#book"), book, ratings.get(book.id));
  $("#tags").replaceChildren(...tags.data.map((tag) => Object.assign(document.createElement("li"), { textContent: tag.name })));
  showReviews(reviews);
  if (member) showForm(book.id, member, own.data[0]);
  follow(at, book, signal);
}

// follow shows others' reviews as they come. A tab out of sight does not, as a browser has few connections to a server.
function follow(at, book, signal) {
  if (document.hidden || signal.aborted) return;
  const stream = new EventSource(reviewsAt(at));
  signal.addEventListener("abort", () => stream.close());
  stream.onmessage = async ({ data }) => {
    showReviews(JSON.parse(data));
    const ratings = await ratingsOf([book], signal).catch(() => null); // the next change will try again
    if (ratings) describe($("#book"), book, ratings.get(book.id));
  };
}

function showReviews({ data, meta }) {
  if (data.length === 0 && meta.count > 0) return location.replace(linkTo({ reviews: meta.totalPage }));
  $("#reviews").replaceChildren(...data.map((review) => {
    const item = row("#review-row");
    Object.assign($(".stars", item), { textContent: "★".repeat(review.rating).padEnd(5, "☆"), ariaLabel: plural(review.rating, "star") });
    $(".by", item).textContent = `by ${session?.user.id === review.userId ? "you" : review.username || "the editors"}`;
    $("p", item).textContent = review.body;
    return item;
  }));
  $("#reviews-note").textContent = meta.count === 0 ? "No reviews yet." : "";
  $("#review-pager").hidden = meta.totalPage < 2;
  showPager($("#review-pager"), meta, "review");
}

// What the form is about: a book, a member and the review that it has of it, if any. What was typed stays for as long as that does.
let draft;

function showForm(book, member, review) {
  if (draft?.book === book && draft.member === member && draft.id === review?.id) return;
  const form = $("#review");
  dropDraft();
  draft = { book, member, id: review?.id };
  if (review) [form.rating.value, form.body.value] = [review.rating, review.body];
  $("#post").textContent = review ? "Save your review" : "Post the review";
  $("#remove").hidden = !review;
}

function dropDraft() {
  draft = null;
  $("#review").reset();
  $("#review").ariaBusy = false;
  $("#review .refusal").textContent = $("#done").textContent = "";
}

let loading; // ends the requests of a view that has been left
let shownBook;

async function render() {
  loading?.abort();
  const { signal } = (loading = new AbortController());
  const at = place();
  if (at.book !== shownBook) dropDraft();
  $("#v1").checked = Boolean(at.version);
  $("#content").ariaBusy = true;
  $("#loading").textContent = "Loading…";
  let problem;
  await (at.book ? showBook : showShelf)(at, signal).catch((error) => (problem = error));
  if (signal.aborted) return;

  $("#content").ariaBusy = false;
  $("#loading").textContent = "";
  $("#problem p").textContent = problem?.message ?? "";
  $("#retry").textContent = at.version ? "Switch off version=v1" : "Try again";
  const visible = { problem, search: !at.book, shelf: !at.book && !problem, back: at.book, book: at.book && !problem };
  for (const [id, shown] of Object.entries(visible)) $(`#${id}`).hidden = !shown;
  $("#back").href = linkTo({ book: null, reviews: null });
  if (at.book !== shownBook) {
    (at.book ? $(problem ? "#back" : "#book h2") : $(`#book-${shownBook}`) ?? $("#q")).focus();
    shownBook = at.book;
  }
}

// What the user does

// onSubmit runs one submission of a form at a time, and shows its refusal there, unless the form has turned to something else.
function onSubmit(form, subject, submit) {
  form.onsubmit = async (event) => {
    event.preventDefault();
    if (form.ariaBusy === "true") return;
    const about = subject();
    form.ariaBusy = true;
    $(".refusal", form).textContent = "";
    const refusal = await submit(Object.fromEntries(new FormData(form)), about, event.submitter).then(() => "", (error) => error.message);
    if (about !== subject()) return;
    $(".refusal", form).textContent = refusal;
    form.ariaBusy = false;
  };
}

let door; // the dialog, while it is open

function openDoor(isNew, reason = "") {
  door = { isNew };
  const form = $("#credentials");
  $("#door-heading").textContent = $("#enter").textContent = isNew ? "Sign up" : "Sign in";
  $("#other-door").textContent = isNew ? "I have an account" : "I am new";
  $("#password-rule").hidden = !isNew;
  Object.assign(form.password, { minLength: isNew ? 8 : 0, autocomplete: isNew ? "new-password" : "current-password" });
  $(".refusal", form).textContent = reason;
  form.ariaBusy = false;
  $("#door").showModal();
  form.username.focus();
}

onSubmit($("#credentials"), () => door, async ({ username, password }, { isNew }) => {
  // A member who comes back by the wrong door is signed in all the same.
  const refused = isNew && (await call("/api/auth:signUp", { body: { username, password } }).then(() => null, (error) => error));
  if (refused && refused.status !== 409) throw refused;
  const { data } = await call("/api/auth:signIn", { body: { account: username, password } }).catch((error) => Promise.reject(refused || error));
  if (draft?.member !== data.user.id) dropDraft();
  setSession(data);
  await render();
  $("#door").close();
  $(shownBook ? "#review input:checked, #review:not(:has(:checked)) input" : "#sign-out").focus();
});

onSubmit($("#review"), () => draft, async ({ rating, body }, about, button) => {
  const path = about.id ? `/api/reviews/${about.id}` : `/api/books/${about.book}/reviews`;
  const removes = button?.value === "remove";
  $("#done").textContent = "";
  try {
    await call(path, removes ? { method: "DELETE" } : { method: about.id ? "PATCH" : "POST", body: { rating: Number(rating), body } });
  } catch (error) {
    if (about === draft && !session) return openDoor(false, "Your session has ended. Sign in again, and your review will still be there.");
    throw error.status === 409 ? new Error("You have reviewed this book in another window. Reload to change that review.") : error;
  }
  if (about !== draft) return;
  await render();
  if (draft?.book !== about.book) return;
  $("#done").textContent = removes ? "Removed." : "Saved.";
  $("#post").focus();
});

$("#sign-out").onclick = async () => {
  try {
    await call("/api/auth:signOut", { body: {} });
  } catch (error) {
    if (session) return alert(`You are still signed in. ${error.message}`);
  }
  setSession(null);
  dropDraft();
  $("#sign-in").focus();
  render();
};

// go changes the place with no new entry in the history.
function go(changes) {
  history.replaceState(null, "", linkTo(changes));
  return render();
}

$("#q").oninput = $("#search").onsubmit = (event) => {
  event.preventDefault();
  go({ q: $("#q").value, page: null });
};
for (const [buttons, name, top] of [["#pager button", "page", "#search"], ["#review-pager button", "reviews", "#reviews"]]) {
  for (const button of document.querySelectorAll(buttons)) {
    button.onclick = async () => {
      if (button.ariaDisabled === "true") return;
      history.pushState(null, "", linkTo({ [name]: button.value }));
      await render();
      if ($(top).getBoundingClientRect().top < 0) $(top).scrollIntoView();
    };
  }
}
$("#sign-in").onclick = () => openDoor(false);
$("#sign-up").onclick = $("#join").onclick = () => openDoor(true);
$("#other-door").onclick = () => openDoor(!door.isNew);
$("#cancel").onclick = () => $("#door").close();
$("#door").onclose = () => {
  door = null;
  $("#credentials").reset();
};
$("#v1").onchange = async () => {
  await go({ version: $("#v1").checked && "v1" });
  $("#v1").scrollIntoView({ block: "nearest" }); // on a phone, the list above it has come or gone
};
$("#retry").onclick = async () => {
  await go({ version: null });
  if ($("#problem").hidden) $(shownBook ? "#book h2" : "#q").focus();
};
window.onhashchange = () => {
  $("#q").value = place().q;
  render();
};
document.onvisibilitychange = () => shownBook && render();
window.onstorage = () => {
  readSession();
  if (draft?.member !== session?.user.id) dropDraft();
  render();
};

readSession();
window.onhashchange();
