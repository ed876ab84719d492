package backup

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"slices"

	"routebook/registry/internal/durable"
	"routebook/registry/internal/store"
	"routebook/registry/internal/wording"
	"routebook/schema"
	"routebook/schema/value"
)

// irrdClasses are those that IRRd 4 knows. Its loader stops at an object of any other.
var irrdClasses = []schema.Class{
	"as-block", "as-set", "aut-num", "domain", "filter-set", "inet-rtr", "inet6num", "inetnum", "irt", "key-cert",
	"mntner", "organisation", "peering-set", "person", "role", "route", "route-set", "route6", "rtr-set",
}

// IRRdDump says what WriteForIRRd wrote. Package registry publishes this type.
type IRRdDump struct {
	Objects, Serial int64
	// LeftOut has a line for each object that is not in the file, with the reason.
	LeftOut []string
}

// WriteForIRRd writes one snapshot of a source, with its hashes, to a new file that only its owner can read.
// Hidden objects are in it, since IRRd judges them itself. It cannot load one as suspended, so those are left out.
func WriteForIRRd(ctx context.Context, db *store.Store, source value.Source, file string) (IRRdDump, error) {
	var dump IRRdDump
	err := durable.Create(file, 0o600, func(w io.Writer) error {
		out := bufio.NewWriter(w)
		err := db.Read(ctx, func(v *store.View) error { return dump.write(ctx, v, source, out) })
		if err != nil {
			return err
		}
		return out.Flush()
	})
	return dump, err
}

func (d *IRRdDump) write(ctx context.Context, v *store.View, source value.Source, out io.Writer) error {
	state, err := v.Source(source)
	if err != nil {
		return err
	}
	d.Serial = int64(state.Serial)
	for row, err := range v.Objects(source, schema.ID{}) {
		if err == nil {
			err = ctx.Err()
		}
		if err == nil {
			err = d.writeObject(row, out)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (d *IRRdDump) writeObject(row store.Object, out io.Writer) error {
	o, err := row.Unmasked()
	if err != nil {
		return err
	}
	if reason := whyNotForIRRd(row, o); reason != "" {
		d.LeftOut = append(d.LeftOut, wording.OneLine(row.String()+": "+reason))
		return nil
	}
	if row.Class == schema.KeyCert {
		// IRRd learns a key only from a key-cert that passes its strict checks, and those know no "created".
		o.Remove(schema.AttrCreated)
	}
	d.Objects++
	_, err = fmt.Fprintln(out, o)
	return err
}

// whyNotForIRRd returns "" for an object that belongs in the file.
func whyNotForIRRd(row store.Object, o *schema.Object) string {
	if row.Reasons&store.Suspended != 0 {
		return "it is suspended"
	}
	if !slices.Contains(irrdClasses, row.Class) {
		return "IRRd does not know its class"
	}
	if problems := schema.CheckForIRRd(o); len(problems) > 0 {
		return "IRRd cannot read its " + string(problems[0].Attr) + " line"
	}
	return ""
}
