package store

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"routebook/registry/internal/durable"
	"routebook/schema/value"
)

// SQLite takes a damaged frame of its write-ahead log for the end of the log, and drops the later commits
// without a word. So the process that holds the directory's lock copies the Numbers of each commit into a
// small file. It writes that file after the commit is on disk, and never syncs it. After a crash or a
// power cut the file may be old or torn, but it is never ahead of a sound database.

// acknowledgedSuffix, added to a database's path, names that file.
const acknowledgedSuffix = "-acknowledged"

// ErrChangesLost is wrapped by the error for a database that lacks commits which it once had.
var ErrChangesLost = errors.New("acknowledged changes are gone")

// Numbers are the highest serials and references that mirrors and users have seen. None may be used again.
type Numbers struct {
	Serials map[value.Source]Serial `json:"serials"`
	Audit   int64                   `json:"audit"`
	Inbox   MailID                  `json:"inbox"`
}

// Numbers returns the highest ones used.
func (v *View) Numbers() (Numbers, error) {
	n := Numbers{Serials: map[value.Source]Serial{}}
	sources, err := v.Sources()
	if err != nil {
		return n, err
	}
	for _, s := range sources {
		n.Serials[s.Name] = s.Serial
	}
	_, err = v.row(`SELECT (SELECT coalesce(max(id), 0) FROM audit),
		(SELECT coalesce(max(seq), 0) FROM sqlite_sequence WHERE name = 'inbox')`).scan(&n.Audit, &n.Inbox)
	return n, err
}

// Raise sets each number to the higher of itself and its counterpart in other.
func (n *Numbers) Raise(other Numbers) {
	if n.Serials == nil {
		n.Serials = map[value.Source]Serial{}
	}
	for name, serial := range other.Serials {
		n.Serials[name] = max(n.Serials[name], serial)
	}
	n.Audit = max(n.Audit, other.Audit)
	n.Inbox = max(n.Inbox, other.Inbox)
}

// requireReached returns ErrChangesLost, with an explanation, if a number is lower than the acknowledged one.
func (n Numbers) requireReached(acknowledged Numbers) error {
	lost := func(what string, has, had int64) error {
		return fmt.Errorf("%w: %s is %d, and was %d. The write-ahead log is damaged or missing, "+
			"an older database was put here, or a restore was interrupted. "+
			`Run "routebook restore" with a backup or a replica, or without one to go on with what is left`,
			ErrChangesLost, what, has, had)
	}
	for _, name := range slices.Sorted(maps.Keys(acknowledged.Serials)) {
		if n.Serials[name] < acknowledged.Serials[name] {
			return lost("the serial of "+string(name), int64(n.Serials[name]), int64(acknowledged.Serials[name]))
		}
	}
	if n.Audit < acknowledged.Audit {
		return lost("the last audit record", n.Audit, acknowledged.Audit)
	}
	if n.Inbox < acknowledged.Inbox {
		return lost("the last mail received", int64(n.Inbox), int64(acknowledged.Inbox))
	}
	return nil
}

// encode returns one line: a checksum, a space, and JSON.
func (n Numbers) encode() []byte {
	text, _ := json.Marshal(n) // numbers and names cannot fail
	return fmt.Appendf(nil, "%08x %s\n", checksumOfColumns(text), text)
}

// ReadAcknowledged returns the Numbers that the database at path is known to have reached.
// They are zero if their file is missing or torn.
func ReadAcknowledged(path string) (Numbers, error) {
	content, err := os.ReadFile(path + acknowledgedSuffix)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return Numbers{}, err
	}
	line, _, _ := bytes.Cut(content, []byte("\n"))
	sum, text, _ := bytes.Cut(line, []byte(" "))
	var n Numbers
	if len(text) == 0 || string(sum) != fmt.Sprintf("%08x", checksumOfColumns(text)) {
		return n, nil
	}
	err = json.Unmarshal(text, &n)
	return n, err
}

// WriteAcknowledged replaces what ReadAcknowledged returns, and syncs it. The caller must hold the lock of LockDir.
func WriteAcknowledged(path string, n Numbers) error {
	file := path + acknowledgedSuffix
	if err := durable.Write(file, 0o600, durable.Bytes(n.encode())); err != nil {
		return err
	}
	return durable.GiveToOwner(filepath.Dir(path), file)
}

// acknowledged follows the Numbers of a Store's commits. Only the caller who has the writer's turn uses it.
type acknowledged struct {
	numbers Numbers
	changed bool
	file    *os.File // nil unless this process holds the directory's lock
}

// keepBeside starts to keep the file of the database at path, whose content is given.
func (a *acknowledged) keepBeside(path string, content Numbers) (err error) {
	a.numbers = content
	a.file, err = os.OpenFile(path+acknowledgedSuffix, os.O_CREATE|os.O_WRONLY, 0o600)
	if err != nil {
		return err
	}
	return durable.GiveToOwner(filepath.Dir(path), a.file.Name())
}

// acknowledge notes numbers that the transaction has used. They count once it has been committed.
func (tx *Tx) acknowledge(used Numbers) {
	tx.AfterCommit(func() {
		tx.acknowledged.numbers.Raise(used)
		tx.acknowledged.changed = true
	})
}

// save overwrites the file if a number has changed. A failure only leaves the file
// behind the database, which is harmless, and the next commit tries again.
func (a *acknowledged) save() {
	if a.changed && a.file != nil {
		_, err := a.file.WriteAt(a.numbers.encode(), 0)
		a.changed = err != nil
	}
}

func (a *acknowledged) close() error {
	if a.file == nil {
		return nil
	}
	return a.file.Close()
}
