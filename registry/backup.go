package registry

import (
	"context"
	"fmt"
	"time"

	"routebook/registry/internal/backup"
	"routebook/registry/internal/config"
	"routebook/registry/internal/store"
	"routebook/schema/value"
)

// Checking and restoring a database.
type (
	// Verdict is what Check found: no Faults means that the database is sound.
	Verdict = store.Verdict
	// RestoreOptions describes a restore.
	RestoreOptions = backup.RestoreOptions
	// Restored says what Restore did.
	Restored = backup.Restored
	// RestoredSource gives a source's serial in the copy, and after the restore.
	RestoredSource = backup.RestoredSource
)

// ErrDamaged is returned by Restore for a copy that fails Check.
var ErrDamaged = backup.ErrDamaged

// ErrBackupDamaged is returned by Backup and CheckedBackup for a copy that fails Check.
var ErrBackupDamaged = backup.ErrBackupDamaged

// Check verifies one snapshot of the database: the file, and the objects, indexes,
// references, journal and history against each other. It works in every mode.
// An error means that the check could not be finished.
func (r *Registry) Check(ctx context.Context) (Verdict, error) {
	return r.store.Check(ctx, r.settings.IsAuthoritative)
}

// Backup writes one snapshot of the database in dir to a new file, which only its
// owner can read. A server may be running. The copy can be read as it is, but must
// go through Restore before it is served. Backup is CheckedBackup without the
// checks that need to know which sources are authoritative.
func Backup(ctx context.Context, dir, file string, now time.Time) (err error) {
	_, err = CheckedBackup(ctx, Config{Dir: dir, Now: func() time.Time { return now }}, file)
	return err
}

// CheckedBackup writes a backup, and checks it as Restore would.
// If the check finds a fault, the file is kept and the error is ErrBackupDamaged.
func CheckedBackup(ctx context.Context, cfg Config, file string) (Verdict, error) {
	return backup.Write(ctx, config.New(cfg), file)
}

// Restore makes a copy the registry's database. Every source jumps past the serials
// that may have been used since the copy was made, and starts a new epoch, so mirrors
// reload. Signatures made up to now are refused from then on: the copy cannot know
// which of them were spent.
func Restore(ctx context.Context, cfg Config, opts RestoreOptions) (result Restored, err error) {
	return backup.Restore(ctx, config.New(cfg), opts, store.AuditRecord{
		Channel: string(ByOperator),
		Client:  Sender{}.String(),
		Outcome: string(OutcomeSuccess),
		Objects: "Restored from a copy, which ends with the record before this one",
	})
}

// IRRdDump says what DumpForIRRd wrote: its Objects, its Serial, and the objects that were LeftOut.
type IRRdDump = backup.IRRdDump

// DumpForIRRd writes an authoritative source to a new file that IRRd can load, with the real password
// hashes. Only its owner can read the file. It works in every mode.
func (r *Registry) DumpForIRRd(ctx context.Context, name value.Source, file string) (IRRdDump, error) {
	source, known := r.Source(string(name))
	if !known || !source.Authoritative {
		return IRRdDump{}, fmt.Errorf("%s is not an authoritative source here", value.Quote(string(name)))
	}
	return backup.WriteForIRRd(ctx, r.store, source.Name, file)
}
