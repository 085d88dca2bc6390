//! What a PostgreSQL database has beyond its catalog of tables.

use orm_migrate::pull::Survey;

use crate::backend::adoption::text_rows;
use crate::{Result, Tx};

/// Whether the object `id` of the catalog `class` is the user's own: no extension made it, and it is part of no other.
fn is_own(class: &str, id: &str) -> String {
    format!(
        "{id} >= 16384 AND NOT EXISTS (SELECT FROM pg_depend d
            WHERE d.classid = '{class}'::regclass AND d.objid = {id} AND d.objsubid = 0 AND d.deptype IN ('e', 'i'))"
    )
}

/// The catalogs of which a schema can say nothing, each with what narrows it to that.
const DESCRIBED: [(&str, &str); 21] = [
    ("pg_policy", "true"),
    ("pg_rewrite", "rulename <> '_RETURN'"),
    ("pg_trigger", "NOT tgisinternal AND tgparentid = 0"),
    ("pg_event_trigger", "true"),
    ("pg_statistic_ext", "true"),
    ("pg_collation", "collnamespace <> 'pg_catalog'::regnamespace"),
    ("pg_conversion", "true"),
    ("pg_cast", "true"),
    ("pg_operator", "true"),
    ("pg_opclass", "true"),
    ("pg_opfamily", "true"),
    ("pg_am", "true"),
    ("pg_language", "true"),
    ("pg_transform", "true"),
    ("pg_ts_config", "true"),
    ("pg_ts_dict", "true"),
    ("pg_ts_parser", "true"),
    ("pg_ts_template", "true"),
    ("pg_foreign_data_wrapper", "true"),
    ("pg_foreign_server", "true"),
    ("pg_publication", "true"),
];

/// The schemas `n` whose tables become entities.
const READ_SCHEMAS: &str = "
    nspname = current_schema() OR nspname !~ '^pg_' AND nspname <> 'information_schema' AND NOT EXISTS (
        SELECT FROM pg_depend WHERE classid = 'pg_namespace'::regclass AND objid = n.oid AND deptype = 'e')";

const DOMAINS: &str =
    "SELECT format_type(oid, NULL), format_type(typbasetype, typtypmod) FROM pg_type WHERE typtype = 'd'";

fn remarks_query() -> String {
    let described = DESCRIBED.map(|(class, condition)| {
        format!(
            "SELECT pg_describe_object('{class}'::regclass, o.oid, 0) FROM {class} o WHERE {condition} AND {}",
            is_own(class, "o.oid")
        )
    });
    format!(
        "WITH relations AS (
            SELECT c.*, c.oid::regclass::text AS name FROM pg_class c
            WHERE relpersistence <> 't' AND relkind IN ('r', 'p', 'v', 'm', 'f', 'S') AND {own_relation}),
        tables AS (SELECT * FROM relations WHERE relkind IN ('r', 'p')),
        columns AS (
            SELECT a.*, c.name || '.' || quote_ident(attname) AS name, relispartition FROM tables c
            JOIN pg_attribute a ON attrelid = c.oid AND attnum > 0 AND NOT attisdropped),
        owned AS (
            SELECT s.*, deptype, a.name, a.atttypid FROM pg_sequence s
            JOIN pg_depend ON classid = 'pg_class'::regclass AND objid = seqrelid AND deptype IN ('a', 'i')
                AND refclassid = 'pg_class'::regclass
            JOIN columns a ON attrelid = refobjid AND attnum = refobjsubid),
        comments AS (
            SELECT *, classoid = 'pg_class'::regclass AND objoid IN (SELECT oid FROM relations) AS is_on_relation
            FROM pg_description WHERE objoid >= 16384 AND description !~ '^{mark}($|, )' AND classoid <> 'pg_extension'::regclass
                AND NOT EXISTS (SELECT FROM pg_depend WHERE classid = classoid AND objid = objoid AND deptype = 'e'))
        SELECT remark FROM (
            {described}
            UNION ALL
            SELECT CASE prokind WHEN 'p' THEN 'procedure ' WHEN 'a' THEN 'aggregate ' ELSE 'function ' END || o.oid::regprocedure
            FROM pg_proc o WHERE {own_function}
            UNION ALL
            SELECT CASE relkind WHEN 'v' THEN 'view ' WHEN 'm' THEN 'materialized view ' ELSE 'foreign table ' END || name
            FROM relations WHERE relkind IN ('v', 'm', 'f')
            UNION ALL
            SELECT 'sequence ' || name FROM relations WHERE relkind = 'S' AND oid NOT IN (SELECT seqrelid FROM owned)
            UNION ALL
            SELECT format('that %s counts from %s by %s%s', name, seqstart, seqincrement, CASE WHEN seqcycle THEN ' and cycles' END)
            FROM owned WHERE seqstart <> 1 OR seqincrement <> 1 OR seqcycle
            UNION ALL
            SELECT format('MINVALUE %s MAXVALUE %s CACHE %s on the counter of %s', seqmin, seqmax, seqcache, name) FROM owned
            WHERE seqmin <> 1 OR seqmax NOT IN (32767, 2147483647, 9223372036854775807) OR seqcache <> 1
            UNION ALL
            SELECT format('partition %s of %s', name, inhparent::regclass) FROM tables JOIN pg_inherits ON inhrelid = oid
            WHERE relispartition
            UNION ALL
            SELECT pg_get_indexdef(indexrelid) FROM relations c JOIN pg_index ON indrelid = c.oid
            WHERE (relkind = 'm' OR relispartition) AND NOT EXISTS (SELECT FROM pg_inherits WHERE inhrelid = indexrelid)
            UNION ALL
            SELECT format('constraint %I of %s: %s', conname, name, pg_get_constraintdef(n.oid))
            FROM tables c JOIN pg_constraint n ON conrelid = c.oid
            WHERE contype = 'x' OR relispartition AND conislocal AND contype IN ('c', 'f') AND conparentid = 0
            UNION ALL
            SELECT CASE typtype
                WHEN 'c' THEN format('composite type %s (%s)', t.oid::regtype, (
                    SELECT string_agg(format('%I %s', attname, format_type(atttypid, atttypmod)), ', ' ORDER BY attnum)
                    FROM pg_attribute WHERE attrelid = typrelid AND attnum > 0 AND NOT attisdropped))
                WHEN 'd' THEN format('domain %s: %s', t.oid::regtype, format_type(typbasetype, typtypmod))
                WHEN 'r' THEN format('range type %s', t.oid::regtype)
                ELSE format('type %s', t.oid::regtype) END
            FROM pg_type t WHERE typtype <> 'e' AND {own_type}
            UNION ALL
            SELECT format('row security%s on %s', CASE WHEN relforcerowsecurity THEN ', forced,' END, name)
            FROM tables WHERE relrowsecurity OR relforcerowsecurity
            UNION ALL
            SELECT format('that %s is UNLOGGED', name) FROM tables WHERE relpersistence = 'u'
            UNION ALL
            SELECT format('that %s is of the type %s', name, reloftype::regtype) FROM tables WHERE reloftype <> 0
            UNION ALL
            SELECT format('that %s inherits from %s', name, inhparent::regclass)
            FROM tables c JOIN pg_inherits ON inhrelid = c.oid JOIN pg_class p ON p.oid = inhparent
            WHERE NOT c.relispartition AND p.relnamespace <> c.relnamespace
            UNION ALL
            SELECT format('WITH (%s) on %s', array_to_string(reloptions, ', '), name) FROM tables WHERE reloptions IS NOT NULL
            UNION ALL
            SELECT format('WITH (toast.%s) on %s', array_to_string(t.reloptions, ', toast.'), name)
            FROM tables c JOIN pg_class t ON t.oid = c.reltoastrelid WHERE t.reloptions IS NOT NULL
            UNION ALL
            SELECT format('USING %I on %s', amname, name) FROM tables JOIN pg_am a ON a.oid = relam WHERE amname <> 'heap'
            UNION ALL
            SELECT format('TABLESPACE %I on %s', spcname, name) FROM tables JOIN pg_tablespace s ON s.oid = reltablespace
            UNION ALL
            SELECT format('REPLICA IDENTITY %s on %s', CASE relreplident WHEN 'f' THEN 'FULL' ELSE 'NOTHING' END, name)
            FROM tables WHERE relreplident IN ('f', 'n')
            UNION ALL
            SELECT format('GENERATED ALWAYS on %s', name) FROM columns WHERE attidentity = 'a' AND NOT relispartition
            UNION ALL
            SELECT 'privileges on ' || string_agg(name, ', ' ORDER BY name) FROM (
                SELECT name FROM relations WHERE relacl <> acldefault(CASE relkind WHEN 'S' THEN 's' ELSE 'r' END::\"char\", relowner)
                UNION ALL SELECT name FROM columns WHERE attacl IS NOT NULL
                UNION ALL SELECT o.oid::regprocedure::text FROM pg_proc o WHERE proacl <> acldefault('f', proowner) AND {own_function}
                UNION ALL SELECT t.oid::regtype::text FROM pg_type t WHERE typacl <> acldefault('T', typowner) AND {own_type}
                UNION ALL SELECT format('schema %I', nspname) FROM pg_namespace n
                    WHERE nspacl <> acldefault('n', nspowner) AND nspname <> 'public' AND {own_schema}) granted
            UNION ALL
            SELECT format('security label on %s', pg_describe_object(classoid, objoid, objsubid)) FROM pg_seclabel
            UNION ALL
            SELECT format('user mapping for %I on server %I', usename, srvname) FROM pg_user_mappings
            UNION ALL
            SELECT format('subscription %I', subname) FROM pg_subscription
            JOIN pg_database d ON d.oid = subdbid WHERE datname = current_database()
            UNION ALL
            SELECT format('the database''s setting %s', split_part(setting, '=', 1))
            FROM pg_db_role_setting JOIN pg_database d ON d.oid = setdatabase, unnest(setconfig) AS setting
            WHERE setrole = 0 AND datname = current_database()
            UNION ALL
            SELECT 'default privileges' WHERE EXISTS (SELECT FROM pg_default_acl)
            UNION ALL
            SELECT format('comment on %s: %s', pg_describe_object(classoid, objoid, objsubid), description)
            FROM comments WHERE is_on_relation
            UNION ALL
            SELECT format('comments on %s other objects', count(*)) FROM comments WHERE NOT is_on_relation HAVING count(*) > 0
            UNION ALL
            SELECT format('table %s, whose schema belongs to an extension', name) FROM tables
            WHERE NOT relispartition AND relnamespace NOT IN (SELECT n.oid FROM pg_namespace n WHERE {READ_SCHEMAS})
            UNION ALL
            SELECT format('that the extension %I is in the schema %s', extname, extnamespace::regnamespace) FROM pg_extension
            WHERE extrelocatable AND extnamespace::regnamespace::text <> quote_ident(current_schema())
            UNION ALL
            SELECT format('schema %I', nspname) FROM pg_namespace n
            WHERE nspname !~ '^pg_' AND nspname NOT IN ('public', 'information_schema', current_schema()) AND {own_schema}
                AND NOT EXISTS (SELECT FROM tables WHERE relnamespace = n.oid)
        ) AS remarks (remark) WHERE remark IS NOT NULL ORDER BY remark COLLATE \"C\"",
        described = described.join("\nUNION ALL\n"),
        own_relation = is_own("pg_class", "c.oid"),
        own_function = is_own("pg_proc", "o.oid"),
        own_type = is_own("pg_type", "t.oid"),
        own_schema = is_own("pg_namespace", "n.oid"),
        mark = orm_migrate::MARK,
    )
}

pub(super) async fn survey(tx: &mut Tx) -> Result<Survey> {
    let remarks = text_rows::<1>(tx, remarks_query()).await?.into_iter().flatten().collect();
    let schemas = text_rows::<1>(tx, format!("SELECT nspname::text FROM pg_namespace n WHERE {READ_SCHEMAS}")).await?;
    let domains = text_rows(tx, DOMAINS).await?.into_iter().map(|[domain, base]| (domain, base)).collect();
    Ok(Survey { schemas: schemas.concat(), domains, remarks, lists_objects: true, ..Survey::default() })
}
