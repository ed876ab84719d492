package store

import (
	"database/sql"
	"errors"
	"fmt"
)

// fileChecks are statements that give one line of text for each fault.
var fileChecks = []string{
	"SELECT integrity_check FROM pragma_integrity_check WHERE integrity_check <> 'ok'",
	`SELECT 'a row of ' || "table" || ' belongs to no row of ' || parent FROM pragma_foreign_key_check`,
	`SELECT 'the table of prefix lengths is not 0 to 128'
		FROM (SELECT count(*) c, min(n) lo, max(n) hi FROM lengths) WHERE (c, lo, hi) IS NOT (129, 0, 128)`,
	`SELECT 'the dataset of ' || name || ' is not live'
		FROM sources WHERE dataset NOT IN (SELECT id FROM datasets WHERE state = 'live')`,
	`SELECT 'dataset ' || id || ' is live, and does not belong to exactly one source'
		FROM datasets d WHERE state = 'live' AND (SELECT count(*) FROM sources WHERE dataset = d.id) <> 1`,
	"SELECT 'the ' || name || ' record of ' || source || ' is not JSON' FROM state WHERE NOT json_valid(value)",
	`SELECT 'the recorded size of the inbox is wrong'
		WHERE (SELECT count(*), coalesce(sum(length(raw)), 0) FROM inbox) NOT IN inbox_load`,
	orphanCheck("objects", "dataset", "id FROM datasets"),
	orphanCheck("lookups", "dataset", "id FROM datasets"),
	orphanCheck("blocks", "dataset", "id FROM datasets"),
	orphanCheck("journal", "source", "name FROM sources"),
	orphanCheck("history", "source", "name FROM sources"),
}

// checkFile checks what belongs to no source. It stops after the first check that finds a fault.
func (c *checker) checkFile() error {
	if err := c.checkTables(); err != nil || c.verdict.Faults > 0 {
		return err
	}
	var line string
	report := func() error {
		c.fault("file", "%s", line)
		return nil
	}
	for _, statement := range fileChecks {
		if err := c.eachRow(c.row(statement), report, &line); err != nil || c.verdict.Faults > 0 {
			return err
		}
	}
	return nil
}

// orphanCheck returns a statement that reports each value of the column that is not among the owners.
func orphanCheck(table, column, owners string) string {
	const statement = `SELECT 'the table %[1]s has rows of the unknown %[2]s ' || %[2]s
		FROM (SELECT DISTINCT %[2]s FROM %[1]s) WHERE %[2]s NOT IN (SELECT %[3]s)`
	return fmt.Sprintf(statement, table, column, owners)
}

// checkTables compares the tables and indexes with those of a new database. Others may
// stand beside them: Litestream adds two.
func (c *checker) checkTables() (err error) {
	model, err := sql.Open(driverName, ":memory:")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, model.Close()) }()
	model.SetMaxOpenConns(1) // each connection would get a database of its own
	if err := migrate(model, migrations, nil, true); err != nil {
		return err
	}
	conn, err := model.Conn(c.ctx)
	if err != nil {
		return err
	}
	defer conn.Close()

	var kind, name string
	modelView := &View{conn: conn}
	return c.eachRow(modelView.row("SELECT type, name FROM sqlite_schema"), func() error {
		found, err := c.row("SELECT 1 FROM sqlite_schema WHERE type = ? AND name = ?", kind, name).scan(new(int))
		if err == nil && !found {
			c.fault("file", "the %s %s is missing", kind, name)
		}
		return err
	}, &kind, &name)
}
