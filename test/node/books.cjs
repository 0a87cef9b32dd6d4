// Drives the books demo with the NocoBase client: node books.cjs URL ADMIN_TOKEN NOTES_URL
// The last is a server whose collection has JSON columns, as the demo has none.
const assert = require('node:assert/strict');
const { APIClient } = require('@nocobase/sdk');

const [baseURL, adminToken, notesURL] = process.argv.slice(2);
const connect = (url = baseURL) => new APIClient({ baseURL: url, storageType: 'memory', proxy: false });
const data = async (call) => (await call).data.data;
const refused = (call, status) => assert.rejects(call, (e) => e.response.status === status);

const admin = connect();
admin.auth.setToken(adminToken);
const books = admin.resource('books');
const count = async (resource, filter) => (await resource.list({ filter })).data.meta.count;

async function membership() {
  const member = connect();
  await member.auth.signUp({ username: 'reader', password: 'long enough' }, 'basic');
  await refused(member.auth.signIn({ account: 'reader', password: 'wrong' }, 'basic'), 401);
  await member.auth.signIn({ account: 'reader', password: 'long enough' }, 'basic');
  const me = await data(member.resource('auth').check());
  assert.equal(me.username, 'reader');

  const page = await member.resource('books').list({
    filter: { $or: [{ author: { name: { $includes: 'AUSTEN' } } }, { year: { $lt: 0 } }] },
    sort: ['-year'], appends: ['author'], pageSize: 2,
  });
  assert.deepEqual(page.data.meta, { count: 3, page: 1, pageSize: 2, totalPage: 2 });
  const [emma] = page.data.data;
  assert.deepEqual([emma.title, emma.author.name], ['Emma', 'Jane Austen']);

  const review = await data(member.resource('books.reviews', emma.id).create({ values: { rating: 4, body: 'Handsome' } }));
  assert.equal(review.userId, me.id);
  const changed = await data(member.resource('reviews').update({ filterByTk: review.id, values: { ...review, rating: 5 } }));
  assert.deepEqual(changed, { ...review, rating: 5 });
  await member.resource('reviews').create({ values: { bookId: emma.id, rating: 9 } }).then(assert.fail, (e) => {
    assert.match(member.toErrMessages(e)[0].message, /rating/);
  });
  await refused(member.resource('tags').create({ values: { name: 'romance' } }), 403);

  const ids = [];
  for (const name of ['romance', 'comedy', 'satire']) {
    ids.push((await data(admin.resource('tags').create({ values: { name } }))).id);
  }
  const tags = admin.resource('books.tags', emma.id);
  await tags.set({ values: [ids[0], ids[1]] });
  await tags.toggle({ values: [ids[2]] });
  await tags.remove({ values: [ids[0]] });
  const book = await data(member.resource('books').get({ filterByTk: emma.id, appends: ['tags', 'reviews'] }));
  assert.deepEqual(book.tags.map((tag) => tag.name), ['comedy', 'satire']);
  assert.deepEqual(book.reviews, [changed]);

  assert.equal(await data(member.resource('reviews').destroy({ filterByTk: review.id })), 1);
  const token = member.auth.getToken();
  await member.auth.signOut();
  member.auth.setToken(token);
  await refused(member.resource('auth').check(), 401);
}

async function lists() {
  const created = await books.create({ values: [{ title: 'Volume 1' }, { title: 'Volume 2' }] });
  assert.equal(created.status, 201);
  const values = created.data.data.map(({ id }, i) => ({ id, year: 2001 + i }));
  const updated = await data(books.update({ values, fields: ['title', 'year'] }));
  assert.deepEqual(updated, [{ title: 'Volume 1', year: 2001 }, { title: 'Volume 2', year: 2002 }]);

  await books.create({ values: [{ title: 'Volume 3' }, { year: 2004 }] }).then(assert.fail, (e) => {
    assert.deepEqual(admin.toErrMessages(e).map((m) => m.field), ['[1].title']);
  });
  assert.equal(await count(books, { title: { $startsWith: 'Volume' } }), 2);
}

async function upserts() {
  const upsert = async (action, isbn, title) => {
    const answer = await books[action]({ filterKeys: ['isbn'], values: { isbn, title } });
    return [answer.status, answer.data.data.title];
  };
  assert.deepEqual(await upsert('firstOrCreate', '111', 'First'), [201, 'First']);
  assert.deepEqual(await upsert('firstOrCreate', '111', 'Second'), [200, 'First']);
  assert.deepEqual(await upsert('updateOrCreate', '111', 'Third'), [200, 'Third']);
  assert.deepEqual(await upsert('updateOrCreate', '222', 'Fourth'), [201, 'Fourth']);
  assert.equal(await count(books, { isbn: { $in: ['111', '222'] } }), 2);
  await refused(connect().resource('books').firstOrCreate({ filterKeys: ['isbn'], values: { isbn: '333', title: 'Fifth' } }), 401);
}

async function nestedRecords() {
  const [sea, war] = await data(admin.resource('tags').create({ values: [{ name: 'sea' }, { name: 'war' }] }));
  const { id } = await data(books.create({ values: { title: 'Tagged', tags: [sea.id, { id: war.id }, { name: 'epic' }] } }));
  const names = async () => (await data(admin.resource('books.tags', id).list({ sort: ['name'] }))).map((tag) => tag.name);
  assert.deepEqual(await names(), ['epic', 'sea', 'war']);

  const values = { tags: [{ id: sea.id, name: 'ocean' }] };
  await refused(books.update({ filterByTk: id, values }), 422);
  await books.update({ filterByTk: id, values: { tags: [sea] } });
  assert.deepEqual(await names(), ['sea']);
  await books.update({ filterByTk: id, values, updateAssociationValues: ['tags'] });
  assert.deepEqual(await names(), ['ocean']);
  await books.update({ filterByTk: id, values: { tags: null } });
  assert.deepEqual(await names(), []);

  await refused(books.create({ values: { title: 'Half tagged', tags: [{ name: 'fresh' }, { name: 'war' }] } }), 409);
  assert.equal(await count(books, { title: 'Half tagged' }) + await count(admin.resource('tags'), { name: 'fresh' }), 0);
}

async function chosenFields() {
  const book = await data(books.create({ values: { title: 'Chosen', year: 1, isbn: 'a' }, whitelist: ['title', 'year'] }));
  assert.deepEqual([book.year, book.isbn], [1, '']);
  const changed = await data(books.update({ filterByTk: book.id, values: { year: 2, isbn: 'b' }, blacklist: ['year'] }));
  assert.deepEqual([changed.year, changed.isbn], [1, 'b']);
}

async function safeEdits() {
  const filterByTk = 12;
  const ifUnchanged = (read) => admin.resource('books', undefined, { 'If-Match': read.headers.etag });
  const asSeen = ifUnchanged(await books.get({ filterByTk }));
  await asSeen.update({ filterByTk, values: { year: 1 } });
  await refused(asSeen.update({ filterByTk, values: { year: 2 } }), 412);
  await refused(asSeen.destroy({ filterByTk }), 412);
  assert.equal((await data(books.get({ filterByTk }))).year, 1);
  assert.equal(await data(ifUnchanged(await books.get({ filterByTk })).destroy({ filterByTk })), 1);
}

async function paging() {
  await books.create({ values: Array.from({ length: 25 }, (_, i) => ({ title: `Issue ${i}` })) });
  const filter = { title: { $startsWith: 'Issue' } };
  const all = (await books.list({ filter, paginate: false })).data;
  assert.deepEqual([all.data.length, all.meta], [25, undefined]);
  assert.deepEqual((await books.list({ filter, count: false })).data.meta, { page: 1, pageSize: 20, hasNext: true });
  assert.deepEqual((await books.list({ filter, count: false, page: 2 })).data.meta, { page: 2, pageSize: 20, hasNext: false });
}

async function totals() {
  const ratings = [[1, 5], [1, 4], [2, 2], [2, 3], [2, 4], [3, 5]];
  await admin.resource('reviews').create({ values: ratings.map(([bookId, rating]) => ({ bookId, rating })) });
  const reviews = { field: 'id', aggregation: 'count', alias: 'n' };
  const anyone = connect();
  const rows = await data(anyone.resource('reviews').query({
    values: {
      measures: [{ field: 'rating', aggregation: 'avg', alias: 'average' }, reviews],
      dimensions: [{ field: 'bookId', alias: 'book' }],
      having: { n: { $gte: 2 } },
      orders: [{ field: 'average', order: 'asc' }],
    },
  }));
  assert.deepEqual(rows, [{ book: 2, average: 3, n: 3 }, { book: 1, average: 4.5, n: 2 }]);
  await refused(anyone.resource('users').query({ values: { measures: [reviews] } }), 401);
}

async function listOperators() {
  const notes = connect(notesURL).resource('notes');
  await notes.create({ values: [{ labels: ['a', 'b'], doc: { size: { width: 4 } } }, { labels: ['b'], doc: {} }, { labels: [] }] });
  for (const [filter, ids] of [
    [{ labels: { $anyOf: ['a', 'z'] } }, [1]],
    [{ labels: { $noneOf: ['a'] } }, [2, 3]],
    [{ labels: { $match: ['b', 'a'] } }, [1]],
    [{ labels: { $notMatch: ['b'] } }, [1, 3]],
    [{ labels: { $arrayEmpty: true } }, [3]],
    [{ labels: { $arrayNotEmpty: true } }, [1, 2]],
    [{ 'doc.size.width': { $gt: 3 } }, [1]],
  ]) {
    assert.deepEqual((await data(notes.list({ filter }))).map((note) => note.id), ids, JSON.stringify(filter));
  }
}

async function main() {
  for (const part of [membership, lists, upserts, nestedRecords, chosenFields, safeEdits, paging, totals, listOperators]) await part();
  console.log('all passed');
}

main().catch((e) => {
  console.error(e.response?.data ?? e, e.config?.url ?? '');
  process.exit(1);
});
