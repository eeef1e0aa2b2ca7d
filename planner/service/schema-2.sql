-- An estate has numbered revisions of its input. A revision's files are in `files`, with its id as their owner.
CREATE TABLE estates (number INTEGER PRIMARY KEY AUTOINCREMENT, id TEXT NOT NULL UNIQUE, name TEXT NOT NULL);
CREATE TABLE revisions (
    id TEXT NOT NULL UNIQUE,
    estate TEXT NOT NULL,
    number INTEGER NOT NULL,
    created TEXT NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%SZ')),
    operation TEXT NOT NULL DEFAULT '',
    sentence TEXT NOT NULL DEFAULT 'The first input.',
    upload TEXT NOT NULL,  -- The name of each of its files starts with this folder.
    file TEXT NOT NULL DEFAULT '',
    year INTEGER,  -- It is null until a task has read the files.
    currency TEXT NOT NULL DEFAULT '',
    plan TEXT,  -- This is the run that was adopted for it.
    PRIMARY KEY (estate, number)
);
ALTER TABLE runs ADD estate TEXT;
ALTER TABLE runs ADD revision INTEGER;
CREATE INDEX runs_by_estate ON runs (estate, number);

-- The owner of a row is a run or a revision. running/rows.py makes the rows.
CREATE TABLE jobs (
    owner TEXT NOT NULL,
    asset TEXT NOT NULL,
    name TEXT NOT NULL DEFAULT '',
    "groups" TEXT NOT NULL DEFAULT '',
    year INTEGER NOT NULL,
    action TEXT NOT NULL,
    kind TEXT NOT NULL DEFAULT 'inspection',  -- or 'repair'
    cost REAL,  -- It includes the job's share of the access, and is not discounted.
    why TEXT,
    rank INTEGER,
    benefit REAL,
    price REAL  -- This is the spending for each unit of the benefit.
);
-- It holds each column that the table of jobs can search, filter or sort by, so that a scan reads nothing else.
CREATE INDEX jobs_by_year ON jobs (owner, year, rank, asset, kind, cost, action, why, name, "groups", benefit, price);
CREATE INDEX jobs_by_asset ON jobs (owner, asset, year, action);
CREATE TABLE unfunded AS SELECT * FROM jobs;
CREATE INDEX unfunded_by_rank ON unfunded (owner, rank);
-- This is the work that the input of a run or a revision has on record, since the estate's first year.
CREATE TABLE work_done (owner TEXT NOT NULL, asset TEXT NOT NULL, year INTEGER NOT NULL, action TEXT NOT NULL);
CREATE INDEX work_done_by_owner ON work_done (owner, asset);
CREATE TABLE assets (
    owner TEXT NOT NULL,
    asset TEXT NOT NULL,
    name TEXT NOT NULL,
    "groups" TEXT NOT NULL,
    model TEXT NOT NULL,
    measure TEXT NOT NULL,
    today TEXT NOT NULL,  -- This and the floor are in the asset's own measure, as a page shows them.
    floor TEXT,
    is_unsafe INTEGER NOT NULL,
    PRIMARY KEY (owner, asset)
);
CREATE INDEX unsafe_assets ON assets (owner) WHERE is_unsafe;
CREATE INDEX assets_in_order ON assets (owner, is_unsafe DESC);
-- The content is JSON: a revision has an asset's records here, and a run has its curve and its checks.
CREATE TABLE asset_details (owner TEXT NOT NULL, asset TEXT NOT NULL, content TEXT NOT NULL, PRIMARY KEY (owner, asset));

-- The rest moves the runs of schema 1. Each family of runs becomes an estate, even if its first run was deleted.
CREATE TEMP TABLE families AS
WITH RECURSIVE family (run, root) AS (
    SELECT id, coalesce(json_extract(recipe, '$.origin'), base, id) FROM runs
    WHERE base IS NULL OR base NOT IN (SELECT id FROM runs)
    UNION ALL SELECT id, root FROM runs JOIN family ON base = run
)
SELECT * FROM family;
UPDATE runs SET estate = root, revision = 1 FROM families WHERE run = id;
CREATE TEMP TABLE eldest AS
SELECT min(number) AS number, id, estate, name, created, json_extract(recipe, '$.upload') AS upload
FROM runs GROUP BY estate;
INSERT INTO estates (id, name) SELECT estate, name FROM eldest ORDER BY number;
INSERT INTO revisions (id, estate, number, created, upload, plan)
SELECT 'r' || estate, estate, 1, created, upload, (
    SELECT id FROM runs WHERE estate = eldest.estate AND command = 'plan' AND total_cost IS NOT NULL
    AND json_extract(recipe, '$.changes') IS NULL AND json_extract(recipe, '$.options.objective') IS NULL
    ORDER BY number LIMIT 1
) FROM eldest;
INSERT INTO files SELECT 'r' || estate, 1, files.name, zlib_content
FROM eldest JOIN files ON owner = id AND is_input AND files.name LIKE upload || '/%';
UPDATE revisions SET file = coalesce((
    SELECT substr(name, length(upload) + 2) FROM files WHERE owner = id ORDER BY name LIKE '%.csv', name
), '');

CREATE TEMP VIEW listed AS
SELECT owner, files.name AS file, list.key AS list, item.value AS item
FROM runs JOIN files ON owner = runs.id AND NOT is_input AND files.name IN ('.result', '.view'),
json_each(unzipped(zlib_content)) AS list, json_each(iif(list.type = 'array', list.value, '[]')) AS item
WHERE command = 'plan' AND total_cost IS NOT NULL AND list.key IN ('actions', 'jobs', 'programme', 'repairs', 'unfunded');
CREATE TEMP TABLE old_jobs AS
SELECT owner, list, item,
    json_extract(item, iif(file = '.view', '$[0]', '$.asset')) AS asset,
    json_extract(item, iif(file = '.view', '$[1]', '$.year')) AS year,
    json_extract(item, iif(file = '.view', '$[2]', '$.action')) AS action
FROM listed;
INSERT INTO jobs (owner, asset, year, action, cost)
SELECT owner, asset, year, action, json_extract(item, '$.cost') + coalesce(json_extract(item, '$.access'), 0)
FROM old_jobs WHERE list = 'actions';
UPDATE jobs SET kind = 'repair' WHERE (owner, asset, year, action) IN (
    SELECT owner, asset, year, action FROM old_jobs WHERE list = 'repairs'
);
UPDATE jobs SET why = json_extract(item, '$.why') FROM old_jobs AS old
WHERE list = 'jobs' AND (old.owner, old.asset, old.year, old.action) = (jobs.owner, jobs.asset, jobs.year, jobs.action);
UPDATE jobs SET rank = json_extract(item, '$.rank'),
    benefit = coalesce(json_extract(item, '$.benefit_years'), json_extract(item, '$.benefit'))
FROM old_jobs AS old WHERE list = 'programme'
AND (old.owner, old.asset, old.year, old.action) = (jobs.owner, jobs.asset, jobs.year, jobs.action);
INSERT INTO unfunded (owner, asset, name, "groups", year, action, kind, cost, rank, benefit)
SELECT owner, asset, '', '', year, action, 'repair', json_extract(item, '$.spending'),
    row_number() OVER (PARTITION BY owner ORDER BY rowid),
    coalesce(json_extract(item, '$.benefit_years'), json_extract(item, '$.benefit'))
FROM old_jobs WHERE list = 'unfunded';
CREATE TEMP TABLE labels AS
SELECT owner, json_extract(item.value, '$.id') AS asset, coalesce(json_extract(item.value, '$.description'), '') AS name,
    coalesce((SELECT group_concat(value, ', ') FROM json_each(item.value, '$.groups')), '') AS "groups"
FROM files, json_each(unzipped(zlib_content), '$.instance.assets') AS item
WHERE NOT is_input AND files.name = '.result' AND owner IN (SELECT owner FROM old_jobs);
UPDATE jobs SET name = old.name, "groups" = old."groups"
FROM labels AS old WHERE (old.owner, old.asset) = (jobs.owner, jobs.asset);
UPDATE unfunded SET name = old.name, "groups" = old."groups"
FROM labels AS old WHERE (old.owner, old.asset) = (unfunded.owner, unfunded.asset);
DROP TABLE labels;
DROP VIEW listed;
DROP TABLE old_jobs;
DROP TABLE eldest;
DROP TABLE families
