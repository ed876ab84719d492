package store

import (
	"database/sql"
	"errors"
	"fmt"
	"hash/crc32"
	"maps"
	"slices"
	"unsafe"

	"github.com/mattn/go-sqlite3"
)

// SQLite notices damage to its own structures, and Check notices a column that differs from an index.
// Neither sees a bit that has flipped inside a text, so each row with a text carries a checksum.

// ErrDamaged is wrapped by the error of a read that meets a text whose checksum is wrong.
var ErrDamaged = errors.New(`it does not match its checksum; run "routebook check"`)

// checksummedTable describes a table that has the column checksum.
type checksummedTable struct {
	columns string // what the checksum covers, in order; a change needs a migration
	label   string // SQL that names a row to the operator
}

// checksummed lists the tables whose rows Check verifies.
var checksummed = map[string]checksummedTable{
	"objects":        {"text", "'the stored [' || class || '] ' || key"},
	"history":        {"text, reason", "'a former version of [' || class || '] ' || key || ' in ' || source"},
	"journal":        {"text", "'serial ' || serial || ' in the journal of ' || source"},
	"replaced":       {"text", "'the version that journal row ' || entry || ' replaced'"},
	"state":          {"value", "'the ' || name || ' record of ' || iif(source = '', 'the database', source)"},
	"requests":       {"text", "'the request for [' || class || '] ' || key"},
	"hidden_notices": {"text", "'a notice to ' || recipient"},
	"audit":          {auditTexts, "'audit record ' || id"},
	"inbox":          {"sender, author, raw", "'the mail in-' || id"},
	"outbox":         {"recipient, subject, in_reply_to, body", "'the mail out-' || id"},
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// checksum returns the CRC-32C of the texts, end to end. It changes with any one bit, and with any 32 in a row.
func checksum(texts ...string) int64 {
	var sum uint32
	for _, text := range texts {
		// A conversion to []byte would copy every text that is read or written.
		sum = crc32.Update(sum, castagnoli, unsafe.Slice(unsafe.StringData(text), len(text)))
	}
	return int64(sum)
}

// driverName is SQLite with the SQL function checksum. Migrations and Check use that function;
// ordinary writes pass the value in, which is faster.
const driverName = "routebook-sqlite3"

func init() {
	sql.Register(driverName, &sqlite3.SQLiteDriver{ConnectHook: func(c *sqlite3.SQLiteConn) error {
		return c.RegisterFunc("checksum", checksumOfColumns, true)
	}})
}

func checksumOfColumns(columns ...[]byte) int64 {
	var sum uint32
	for _, column := range columns {
		sum = crc32.Update(sum, castagnoli, column)
	}
	return int64(sum)
}

// damaged returns the error for a row whose checksum is wrong.
func damaged(format string, args ...any) error {
	return fmt.Errorf("%s is damaged: %w", fmt.Sprintf(format, args...), ErrDamaged)
}

// checkChecksums reports each row whose texts have changed since they were written.
func (c *checker) checkChecksums() error {
	var label string
	report := func() error {
		c.fault("file", "%s is damaged: it does not match its checksum", label)
		return nil
	}
	for _, name := range slices.Sorted(maps.Keys(checksummed)) {
		table := checksummed[name]
		statement := fmt.Sprintf("SELECT %s FROM %s WHERE checksum <> checksum(%s)", table.label, name, table.columns)
		if err := c.eachRow(c.row(statement), report, &label); err != nil {
			return err
		}
	}
	return nil
}

// verifyText returns the test for a query that scans a text and its checksum. name says whose text it is.
func verifyText(text *string, sum *int64, name func() string) func() error {
	return func() error {
		if checksum(*text) != *sum {
			return damaged("%s", name())
		}
		return nil
	}
}
