import express from 'express';
import sqlite3 from 'sqlite3';
import * as security from 'vernal/security';

const { PASSWORD, DATABASE = 'json-api.db', PORT = 3000 } = process.env;
if (!PASSWORD) throw new Error('Set PASSWORD to the password that alice will sign in with');

const database = new sqlite3.Database(DATABASE);
const query = (sql, ...values) =>
  new Promise((resolve, reject) => {
    database.all(sql, values, (error, rows) => (error ? reject(error) : resolve(rows)));
  });

if ((await query('SELECT 1 FROM sqlite_master')).length === 0) {
  await query('CREATE TABLE user_roles (username TEXT, role TEXT)');
  await query('CREATE TABLE role_permissions (role TEXT, permission TEXT)');
  await query('CREATE TABLE url_rules (position INTEGER, pattern TEXT, access TEXT)');
  await query("INSERT INTO user_roles VALUES ('alice', 'ROLE_CLERK')");
  await query(
    "INSERT INTO role_permissions VALUES ('ROLE_CLERK', 'order:read'), ('ROLE_BOSS', 'order:write')",
  );
  await query(`INSERT INTO url_rules VALUES
    (1, 'GET /orders', 'hasPermission(''order:read'')'), (2, 'POST /orders', 'hasPermission(''order:write'')')`);
}

// A token remembers the roles of its login. Reading them for each request makes a change count at once.
const currentRoles = {
  name: 'currentRoles',
  position: { after: 'bearer' },
  async doFilter(exchange, next) {
    if (exchange.authentication.level === 'full') {
      const rows = await query(
        'SELECT role FROM user_roles WHERE username = ?',
        exchange.authentication.name,
      );
      exchange.authentication = { ...exchange.authentication, authorities: rows.map(({ role }) => role) };
    }
    await next();
  },
};

async function permissions(roles) {
  const rows = await query('SELECT role, permission FROM role_permissions');
  return rows.filter(({ role }) => roles.includes(role)).map(({ permission }) => permission);
}

async function urlRules() {
  const rows = await query('SELECT pattern, access FROM url_rules ORDER BY position');
  return rows.map(({ pattern, access }) => [pattern, access]);
}

const users = security.inMemoryUsers([{ username: 'alice', password: PASSWORD, authorities: [] }]);
const manager = new security.ProviderManager([security.daoAuthenticationProvider(users)]);
const chain = security.securityFilterChain({
  filters: [security.tokenLoginFilter(manager), security.logoutFilter(), currentRoles],
  roles: { permissions },
  rules: [urlRules],
});

const orders = [];
const app = express();
app.use(security.filterChainProxy({ chains: [chain] }));
app.get('/orders', (request, response) => response.json(orders));
app.post('/orders', (request, response) => {
  orders.push({ by: security.currentAuthentication().name });
  response.status(201).json(orders.at(-1));
});

const server = app.listen(PORT, '127.0.0.1', (error) => {
  if (error) throw error;
  console.log(`listening on http://127.0.0.1:${server.address().port}`);
});
