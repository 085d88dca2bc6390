//! The queries that read PostgreSQL's catalog.
//!
//! Details come from correlated subqueries on indexed columns, so the time stays linear even while the catalog's
//! statistics are stale.

pub(super) const HERE: &str = "(SELECT oid FROM pg_namespace WHERE nspname = current_schema())";

/// The current schema, and those that `$1` lists.
const READ: &str = "ANY (ARRAY(SELECT oid FROM pg_namespace
    WHERE nspname = current_schema() OR nspname IN (SELECT json_array_elements_text($1::text::json))))";

/// The name of the schema with this `oid`, or NULL for the current one.
pub(super) fn schema(oid: &str) -> String {
    format!("(SELECT nspname::text FROM pg_namespace WHERE oid = {oid} AND nspname IS DISTINCT FROM current_schema())")
}

/// The schema and the name of a table, or NULL if its schema is not read.
fn table_name(oid: &str) -> String {
    let schema = schema("named.relnamespace");
    format!(
        "(SELECT ARRAY[{schema}, named.relname::text] FROM pg_class named WHERE named.oid = {oid} AND named.relnamespace = {READ})"
    )
}

/// The name of the extension that a row of `catalog` belongs to, or NULL.
fn extension(catalog: &str, oid: &str) -> String {
    format!(
        "(SELECT (SELECT extname::text FROM pg_extension WHERE oid = refobjid) FROM pg_depend
          WHERE classid = '{catalog}'::regclass AND objid = {oid} AND deptype = 'e' LIMIT 1)"
    )
}

/// The names of the columns of `table` that have these `numbers`, in their order.
fn column_names(table: &str, numbers: &str) -> String {
    format!(
        "array_remove(ARRAY(
            SELECT (SELECT attname::text FROM pg_attribute WHERE attrelid = {table} AND attnum = k.number)
            FROM unnest({numbers}) WITH ORDINALITY AS k (number, place) ORDER BY k.place), NULL)"
    )
}

/// Of a column's options, only `n_distinct` and its like are anyone's choice. A server may keep its own beside them.
pub(super) fn tables_query() -> String {
    let indexed = column_names("c.oid", "(i.indkey::int2[])[0:i.indnkeyatts - 1]");
    let included = column_names("c.oid", "(i.indkey::int2[])[i.indnkeyatts:]");
    let (constrained, referred) = (column_names("c.oid", "n.conkey"), column_names("n.confrelid", "n.confkey"));
    let on_column = "(SELECT classid, objid, deptype FROM pg_depend
        WHERE refclassid = 'pg_class'::regclass AND refobjid = c.oid AND refobjsubid = a.attnum OFFSET 0) d";
    let (own_schema, extension) = (schema("c.relnamespace"), extension("pg_class", "c.oid"));
    let (parent, target) = (table_name("inhparent"), table_name("n.confrelid"));
    format!(
        "SELECT ARRAY[{own_schema}, c.relname::text] AS name, c.relkind = 'p' AS partitioned, {extension} AS extension,
            (SELECT json_agg({parent} ORDER BY inhseqno) FROM pg_inherits WHERE inhrelid = c.oid) AS parents,
            (SELECT json_agg(x ORDER BY x.attnum) FROM (
                SELECT a.attnum, a.attname AS name, format_type(a.atttypid, a.atttypmod) AS sql_type,
                    a.attnotnull AS required, a.attgenerated AS generated, a.attidentity <> '' AS identity,
                    (SELECT pg_get_expr(adbin, adrelid) FROM pg_attrdef
                     WHERE a.atthasdef AND adrelid = c.oid AND adnum = a.attnum) AS expression,
                    a.atthasdef AND EXISTS (
                        SELECT FROM {on_column} WHERE classid = 'pg_class'::regclass AND deptype = 'a'
                            AND (SELECT relkind FROM pg_class WHERE oid = objid) = 'S') AS owns_sequence,
                    ARRAY(
                        SELECT DISTINCT coalesce(
                            (SELECT pg_describe_object('pg_class'::regclass, ev_class, 0) FROM pg_rewrite
                             WHERE classid = 'pg_rewrite'::regclass AND oid = objid AND rulename = '_RETURN'),
                            pg_describe_object(classid, objid, 0), '')
                        FROM {on_column}
                        WHERE classid IN ('pg_rewrite'::regclass, 'pg_policy'::regclass, 'pg_trigger'::regclass,
                                          'pg_proc'::regclass)
                    ) AS dependents,
                    a.attinhcount > 0 AS inherited, a.attislocal AS local,
                    CASE WHEN a.attgenerated <> '' THEN col_description(c.oid, a.attnum) END AS comment,
                    array_remove(ARRAY[
                        'SET STATISTICS ' || nullif(a.attstattarget, -1),
                        (SELECT 'SET (' || string_agg(setting, ', ') || ')' FROM unnest(a.attoptions) AS setting
                         WHERE starts_with(setting, 'n_distinct'))], NULL) AS statistics,
                    array_remove(ARRAY[
                        'SET STORAGE ' || CASE nullif(a.attstorage, (SELECT typstorage FROM pg_type WHERE oid = a.atttypid))
                            WHEN 'p' THEN 'PLAIN' WHEN 'e' THEN 'EXTERNAL' WHEN 'm' THEN 'MAIN' WHEN 'x' THEN 'EXTENDED' END,
                        'SET COMPRESSION ' || CASE WHEN a.attlen < 0 THEN
                            CASE to_jsonb(a) ->> 'attcompression' WHEN 'p' THEN 'pglz' WHEN 'l' THEN 'lz4' END END], NULL) AS storage,
                    ARRAY(
                        SELECT DISTINCT coalesce(pg_describe_object(classid, objid, 0), '') FROM {on_column}
                        WHERE classid = 'pg_statistic_ext'::regclass OR classid = 'pg_constraint'::regclass
                            AND (SELECT contype FROM pg_constraint WHERE oid = objid) = 'x'
                        UNION ALL SELECT 'the privileges on it' WHERE a.attacl IS NOT NULL AND a.attgenerated <> ''
                    ) AS attachments,
                    CASE WHEN c.relkind = 'p' THEN (
                        SELECT json_agg(json_build_array(relid::text, own))
                        FROM pg_partition_tree(c.oid) JOIN pg_attribute p ON p.attrelid = relid AND p.attname = a.attname,
                            LATERAL (SELECT (SELECT pg_get_expr(adbin, adrelid) FROM pg_attrdef
                                             WHERE adrelid = relid AND adnum = p.attnum) AS own) d
                        WHERE own IS DISTINCT FROM (SELECT pg_get_expr(adbin, adrelid) FROM pg_attrdef
                                                    WHERE adrelid = c.oid AND adnum = a.attnum)) END AS partition_defaults,
                    (SELECT collname FROM pg_collation WHERE oid = a.attcollation AND collname <> 'default') AS collated
                FROM pg_attribute a WHERE a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped) x) AS columns,
            (SELECT json_agg(x) FROM (
                SELECT (SELECT relname FROM pg_class WHERE oid = i.indexrelid) AS name, {indexed} AS columns,
                    (SELECT ' USING btree (' || string_agg(quote_ident(part), ', ') || ')'
                     FROM unnest({indexed}) AS part) AS ordinary,
                    ARRAY(SELECT (SELECT collname::text FROM pg_collation WHERE oid = k.id)
                          FROM unnest(i.indcollation::oid[]) WITH ORDINALITY AS k (id, place) ORDER BY place) AS collations,
                    ARRAY(SELECT (SELECT opcname::text FROM pg_opclass WHERE oid = k.id)
                          FROM unnest(i.indclass::oid[]) WITH ORDINALITY AS k (id, place) ORDER BY place) AS classes,
                    i.indisunique AS is_unique, i.indisvalid AS valid,
                    own.contype AS constraint_kind, {included} AS included,
                    CASE WHEN own.condeferred THEN 'DEFERRABLE INITIALLY DEFERRED' WHEN own.condeferrable THEN 'DEFERRABLE' END
                        AS timing,
                    (SELECT array_to_string(reloptions, ', ') FROM pg_class WHERE oid = i.indexrelid) AS parameters,
                    (SELECT (SELECT spcname FROM pg_tablespace WHERE oid = reltablespace) FROM pg_class
                     WHERE oid = i.indexrelid) AS tablespace,
                    i.indisclustered AS is_clustered, i.indisreplident AS is_replica_identity,
                    pg_get_expr(i.indpred, c.oid) AS condition, pg_get_indexdef(i.indexrelid) AS definition,
                    coalesce(obj_description(own.oid, 'pg_constraint'), obj_description(i.indexrelid, 'pg_class')) AS comment
                FROM pg_index i LEFT JOIN (SELECT * FROM pg_constraint WHERE conrelid = c.oid OFFSET 0) own
                    ON own.conindid = i.indexrelid AND own.contype IN ('p', 'u', 'x')
                WHERE i.indrelid = c.oid) x) AS indexes,
            (SELECT json_agg(x) FROM (
                SELECT n.conname AS name, n.contype AS kind, {constrained} AS columns,
                    pg_get_expr(n.conbin, c.oid) AS condition, {referred} AS target_columns,
                    (SELECT relname FROM pg_class WHERE oid = n.confrelid) AS target_table,
                    (SELECT relnamespace::regnamespace::text FROM pg_class WHERE oid = n.confrelid) AS target_namespace,
                    {target} AS read_target,
                    n.confdeltype AS on_delete, n.confupdtype AS on_update, n.condeferred AS is_deferred,
                    n.condeferrable AS is_deferrable, n.confmatchtype = 'f' AS matches_full,
                    n.coninhcount > 0 AS inherited, n.connoinherit AS spares_children,
                    CASE WHEN n.confdeltype IN ('n', 'd') THEN (
                        SELECT array_agg(attname::text) FROM pg_attribute
                        WHERE attrelid = c.oid AND to_jsonb(n) -> 'confdelsetcols' @> to_jsonb(attnum)) END AS cleared_columns,
                    n.convalidated AS valid, obj_description(n.oid, 'pg_constraint') AS comment
                FROM (SELECT * FROM pg_constraint WHERE conrelid = c.oid OFFSET 0) n
                WHERE n.contype IN ('f', 'c') AND n.conparentid = 0) x) AS constraints
        FROM pg_class c WHERE c.relnamespace = {READ} AND c.relkind IN ('r', 'p') AND NOT c.relispartition"
    )
}

pub(super) fn objects_query() -> String {
    format!(
        "SELECT CASE WHEN c.relispartition THEN 'partition' ELSE c.relkind::text END AS kind,
            ARRAY[{of_relation}, c.relname::text] AS name,
            (SELECT {parent} FROM pg_inherits WHERE inhrelid = c.oid LIMIT 1) AS owner, NULL AS definition
        FROM pg_class c
        WHERE c.relnamespace = {READ} AND (c.relkind IN ('v', 'm', 'f') OR c.relispartition AND c.relkind IN ('r', 'p')
            OR c.relkind = 'S' AND (SELECT true FROM pg_depend WHERE classid = 'pg_class'::regclass AND objid = c.oid
                                    AND deptype IN ('a', 'i') LIMIT 1) IS NULL) AND {relation_extension} IS NULL
        UNION ALL
        SELECT 'trigger', ARRAY[NULL, tgname::text], {triggered}, NULL FROM pg_trigger
        WHERE NOT tgisinternal AND {triggered} IS NOT NULL AND {trigger_extension} IS NULL
        UNION ALL
        SELECT typtype::text, ARRAY[{of_type}, typname::text], NULL,
            CASE typtype WHEN 'd' THEN format_type(typbasetype, typtypmod)
            ELSE (SELECT string_agg(quote_literal(enumlabel), ', ' ORDER BY enumsortorder)
                  FROM pg_enum WHERE enumtypid = t.oid) END
        FROM pg_type t WHERE typnamespace = {READ} AND typtype IN ('e', 'd') AND {type_extension} IS NULL
        ORDER BY 1, 2",
        of_relation = schema("c.relnamespace"),
        of_type = schema("t.typnamespace"),
        parent = table_name("inhparent"),
        triggered = table_name("tgrelid"),
        relation_extension = extension("pg_class", "c.oid"),
        trigger_extension = extension("pg_class", "tgrelid"),
        type_extension = extension("pg_type", "t.oid"),
    )
}

/// One row, about the database as a whole. `$1` lists the tables whose namesakes are wanted.
pub(super) fn database_query() -> String {
    format!(
        "SELECT current_schema() AS current_schema,
            ARRAY(SELECT nspname::text FROM pg_namespace
                  WHERE NOT starts_with(nspname, 'pg_') AND nspname <> 'information_schema' ORDER BY 1) AS schemas,
            (SELECT json_agg(ARRAY[{of_extension}, extname::text] ORDER BY e.oid) FROM pg_extension e
             WHERE extname <> 'plpgsql') AS extensions,
            (WITH RECURSIVE enums AS (
                SELECT oid, oid AS base FROM pg_type WHERE typtype = 'e'
                UNION ALL SELECT t.oid, base FROM pg_type t JOIN enums ON t.typbasetype = enums.oid)
             SELECT json_agg(x ORDER BY x.sql_type) FROM (
                SELECT ARRAY[{of_type}, typname::text] AS name, format_type(t.oid, NULL) AS sql_type,
                    format_type(base, NULL) AS base, {type_extension} AS extension,
                    obj_description(t.oid, 'pg_type') AS comment, typacl IS NOT NULL AS has_privileges,
                    (SELECT json_agg(json_build_array(
                            CASE WHEN relkind IN ('r', 'p') THEN ARRAY[{of_relation}, relname::text] END,
                            pg_describe_object(classid, objid, objsubid)))
                     FROM (SELECT * FROM pg_depend WHERE refclassid = 'pg_type'::regclass
                           AND refobjid IN (t.oid, t.typarray) AND deptype = 'n' OFFSET 0) d
                        LEFT JOIN LATERAL (SELECT * FROM pg_class
                                           WHERE classid = 'pg_class'::regclass AND oid = objid OFFSET 0) c ON true
                     WHERE classid NOT IN ('pg_attrdef'::regclass, 'pg_constraint'::regclass)
                        AND coalesce(relkind, 'r') NOT IN ('i', 'I')
                        AND NOT EXISTS (SELECT FROM pg_attribute
                                        WHERE attrelid = c.oid AND attnum = objsubid AND attinhcount > 0)) AS users,
                    ARRAY(SELECT enumlabel::text FROM pg_enum WHERE enumtypid = base ORDER BY enumsortorder) AS labels
                FROM enums JOIN pg_type t ON t.oid = enums.oid) x) AS enums,
            (SELECT json_agg(x ORDER BY x.name) FROM (
                SELECT ARRAY[{of_relation}, relname::text] AS name,
                    ARRAY(SELECT attname::text FROM pg_attribute
                          WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped) AS columns
                FROM pg_class c WHERE relname = ANY (ARRAY(SELECT json_array_elements_text($1::text::json)::name))
                    AND relkind IN ('r', 'p') AND relpersistence <> 't' AND NOT relispartition) x) AS namesakes",
        of_extension = schema("e.extnamespace"),
        of_type = schema("t.typnamespace"),
        of_relation = schema("c.relnamespace"),
        type_extension = extension("pg_type", "t.oid"),
    )
}
