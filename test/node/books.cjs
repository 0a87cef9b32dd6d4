// Drives the books demo with the NocoBase client: node books.cjs URL ADMIN_TOKEN
const assert = require('node:assert/strict');
const { APIClient } = require('@nocobase/sdk');

const [baseURL, adminToken] = process.argv.slice(2);
const connect = () => new APIClient({ baseURL, storageType: 'memory', proxy: false });
const data = async (call) => (await call).data.data;
const refused = (call, status) => assert.rejects(call, (e) => e.response.status === status);

async function main() {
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

  const admin = connect();
  admin.auth.setToken(adminToken);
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
  console.log('all passed');
}

main().catch((e) => {
  console.error(e.response?.data ?? e, e.config?.url ?? '');
  process.exit(1);
});
