// Drives the server of controller/resource/sdk_test.go, whose actions answer
// their params, with the real NocoBase client. Usage: node resources.cjs BASE_URL
const assert = require('node:assert/strict');
const { APIClient } = require('@nocobase/sdk');

const api = new APIClient({ baseURL: process.argv[2], proxy: false });

async function answers(call, want) {
  assert.deepEqual((await call).data.data, want);
}

async function fails(call, status, ...patterns) {
  const error = await call.then(() => assert.fail('the call succeeded'), (e) => e);
  assert.equal(error.response.status, status);
  const messages = api.toErrMessages(error);
  assert.equal(messages.length, patterns.length);
  patterns.forEach((pattern, i) => assert.match(messages[i].message, pattern));
  return messages;
}

async function plainResources() {
  const books = api.resource('books');
  const of = (actionName) => ({ actionName, resourceName: 'books' });
  const filter = { $or: [{ title: { $includes: 'été & co' } }, { $and: [{ 'author.id': 3 }, { year: { $in: [1, null] } }] }] };
  const lists = { fields: ['id', 'title'], appends: ['tags'], except: ['isbn'], sort: ['-year', 'id'] };

  await answers(books.list({ filter, ...lists, page: 2, pageSize: 15 }), { ...of('list'), filter, ...lists, page: 2, perPage: 15 });
  await answers(books.list({ filter: {}, fields: [], sort: null, paginate: false }), { ...of('list'), extra: { paginate: 'false' } });
  await answers(books.get({ filterByTk: 7 }), { ...of('get'), resourceKey: '7' });
  await answers(books.update({ filterByTk: 7, values: { year: null } }), { ...of('update'), resourceKey: '7', values: { year: null } });
  await answers(books.destroy({ filterByTk: [7, 8] }), { ...of('destroy'), extra: { filterByTk: ['7', '8'] } });
  assert.deepEqual((await books.page()).data, { data: [3, 4], meta: { count: 5, page: 2, pageSize: 2, totalPage: 3 } });
}

async function associations() {
  const of = (resourceName, associatedKey, actionName) => ({ actionName, resourceName, associatedName: 'books', associatedKey });
  const values = { stars: 5, body: '好书' };
  await answers(api.resource('books.reviews', 'a/b:c d%').list(), of('reviews', 'a/b:c d%', 'list'));
  await answers(api.resource('books.reviews', 1).create({ values }), { ...of('reviews', '1', 'create'), values });
  await answers(api.resource('books.tags', 1).add({ values: [2, 3] }), { ...of('tags', '1', 'add'), values: [2, 3] });
  await answers(api.resource('books.tags', 1).set({ values: [] }), { ...of('tags', '1', 'set'), values: [] });
}

async function errors() {
  await fails(api.resource('books').list({ page: 0 }), 400, /"page"/);
  await fails(api.resource('books').list({ filter: '{' }), 400, /"filter"/);
  await fails(api.resource('books').burn(), 404, /./);
  const messages = await fails(api.auth.signIn({}, 'basic'), 422, /account is required/, /password is required/);
  assert.deepEqual(messages.map((m) => m.field), ['account', 'password']);
  api.auth.locale = 'fr-FR';
  await fails(api.auth.signIn({ account: 'ines' }, 'basic'), 422, /obligatoire/);
}

async function signingIn() {
  const shelve = () => api.resource('books').shelve({ filterByTk: 7, values: { shelf: 'B' }, csv: { header: true } });
  await fails(shelve(), 401, /sign in/);
  await api.auth.signIn({ account: 'ines', password: 'open-sesame' }, 'basic');
  await fails(shelve(), 403, /reader/);

  api.auth.role = 'editor';
  await answers(api.resource('auth').check(), { id: 'ines', role: 'editor', locale: 'fr-FR' });
  await answers(shelve(), {
    actionName: 'shelve', resourceName: 'books', resourceKey: '7', values: { shelf: 'B' }, extra: { csv: { header: 'true' } },
  });

  const token = api.auth.token;
  await api.auth.signOut();
  api.auth.token = token;
  await fails(shelve(), 401, /revoked/);
  await api.auth.signIn({ account: 'ines', password: 'open-sesame' }, 'basic');
  assert.notEqual(api.auth.token, token);
}

(async () => {
  for (const part of [plainResources, associations, errors, signingIn]) await part();
  console.log('all calls passed');
})().catch((error) => {
  console.error(error.response ? error.response.data : error);
  process.exit(1);
});
