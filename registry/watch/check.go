package watch

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strings"
	"time"

	"routebook/registry"
	"routebook/registry/internal/facts"
	"routebook/registry/internal/store"
	"routebook/registry/sets"
	"routebook/schema"
	"routebook/schema/value"
)

// The check of a whole source rests after each stint of work, so it takes at most a quarter of a core.
const (
	stint       = 100 * time.Millisecond
	restPerWork = 3
)

// maxOwnAddresses bounds the addresses that a set and its maintainers can ask to have told.
const maxOwnAddresses = 50

// check is one look at all the sets of a watch.
type check struct {
	*watch
	options sets.Options
	present registry.Present

	earlier    *sets.Index // the sets at the last check; see earlierSets
	earlierErr error

	// The new records. Those of quiet sets may be stored at any time, but those with alerts only with the letters.
	quiet, alerting map[value.SetName]record
	alerts          []alert
	size            *Point // of the last set that was looked at
}

func (w *watch) check(ctx context.Context) error {
	_, options := w.reg.ScopeSet(sets.Ref(w.Target), w.reg.SetOptions(), nil)
	if !w.mayQuery(options) {
		return nil
	}
	c := &check{
		watch:    w,
		options:  options,
		present:  w.reg.Present(),
		earlier:  w.previous,
		quiet:    map[value.SetName]record{},
		alerting: map[value.SetName]record{},
	}

	// The first check of a process always looks, since the config may have changed.
	if w.previous != nil && maps.Equal(c.present.Position, w.progress.Position) {
		w.noteChecked(w.status.Size)
		return nil
	}
	if err := c.lookAtAll(ctx); err != nil {
		return err
	}
	return c.commit(ctx)
}

// mayQuery reports whether queries are answered. While a source has never loaded they are not, so no filter moves.
func (w *watch) mayQuery(options sets.Options) bool {
	return w.reg.RequireLoaded(options.Sources...) == nil
}

func (w *watch) noteChecked(size *Point) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.status = Status{Target: w.Target, Alerts: w.progress.Alerts, Checked: w.reg.Now()}
	if !w.Target.isWholeSource() {
		w.status.Size = size
	}
}

func (c *check) lookAtAll(ctx context.Context) error {
	names, err := c.names(ctx)
	if err != nil {
		return err
	}
	var worked time.Duration
	for _, name := range names {
		if worked >= stint {
			sleep(ctx, restPerWork*worked)
			worked = 0
		}
		took, err := c.lookInTurn(ctx, name)
		if err != nil {
			return err
		}
		worked += took
	}
	return nil
}

// names returns the sets to look at. Of a whole source, they include those that it had at the last check.
func (c *check) names(ctx context.Context) ([]value.SetName, error) {
	if !c.Target.isWholeSource() {
		return []value.SetName{c.Target.Name}, nil
	}
	prefix := recordPrefix(c.Target)
	keys, err := storedNames(ctx, c.reg, prefix)
	if err != nil {
		return nil, err
	}
	names := c.present.Sets.SetNames(c.Target.Source)
	for _, key := range keys {
		names = append(names, value.SetName(strings.TrimPrefix(key, prefix)))
	}
	slices.Sort(names)
	return slices.Compact(names), nil
}

func (c *check) lookInTurn(ctx context.Context, name value.SetName) (took time.Duration, err error) {
	c.turn.Lock()
	defer c.turn.Unlock()
	start := time.Now()
	err = c.look(ctx, name)
	if err == nil && len(c.quiet) == rowsPerWrite {
		err = c.reg.WriteAndPost(ctx, nil, func(tx *store.Tx) error { return c.save(tx, c.quiet) })
		clear(c.quiet)
	}
	return time.Since(start), errors.Join(err, ctx.Err())
}

// look compares one set with its record, and notes the new record and any alert.
func (c *check) look(ctx context.Context, name value.SetName) error {
	root := sets.Ref{Source: c.Target.Source, Name: name}
	var old record
	err := c.reg.Read(ctx, func(v *store.View) (err error) {
		old, err = recordKey(c.Target, name).LoadIfSound(v, noSource)
		return err
	})
	if err != nil {
		return err
	}
	next, failure := c.resolve(root, old)
	if next.State == resolves {
		if next.Notify, err = c.ownAddresses(ctx, next); err != nil {
			return err
		}
	}
	if next.State != failing {
		c.size = new(next.size(c.reg.Now()))
	}

	// Until a set has resolved once, there is nothing that it could have moved from.
	if old.State == unseen && failure != nil {
		if c.previous == nil {
			c.reg.Log().Warn("a watched set cannot be resolved", "set", root.String(), "error", failure)
		}
		return nil
	}
	if next.equal(old) {
		return nil
	}
	a, isSharp := c.judge(ctx, root, old, next, failure)
	if isSharp {
		c.alerts = append(c.alerts, a)
		c.alerting[name] = next
	} else {
		c.quiet[name] = next
	}
	return nil
}

// resolve returns the record that follows old, and why the set cannot be resolved if it cannot.
func (c *check) resolve(root sets.Ref, old record) (next record, failure error) {
	next = old
	expansion, failure := c.present.Sets.Resolve(root, c.options)
	switch {
	case errors.Is(failure, sets.ErrNoSet):
		next.State = missing
	case failure != nil:
		next.State = failing
		return next, failure
	default:
		next.State = resolves
		next.Set = expansion.Set
		next.Class = expansion.Class
	}

	if expansion.Class == schema.ASSet {
		next.Members = sampleOf(expansion.ASNs, hashASN)
		next.Prefixes = sampleOf(c.present.Sets.PrefixesOf(expansion.ASNs, c.options.Sources), hashPrefix)
	} else {
		next.Members = sampleOf(expansion.Ranges, hashRange)
		next.Prefixes = sample{}
	}
	if c.Target.isWholeSource() {
		next.addPoint(c.reg.Now(), maxPointsWholeSource)
	} else {
		next.addPoint(c.reg.Now(), maxPoints)
	}
	return next, failure
}

// ownAddresses returns the set's notify and its maintainers' mnt-nfy, if the watch is to write to those.
func (c *check) ownAddresses(ctx context.Context, r record) (addresses []string, err error) {
	source, _ := c.reg.Source(string(r.Set.Source))
	if c.Notify != nil || !source.Authoritative {
		return nil, nil
	}
	err = c.reg.Read(ctx, func(v *store.View) error {
		stored, found, err := v.Object(source.Name, schema.ID{Class: r.Class, Key: schema.Key(r.Set.Name)})
		if err != nil {
			return err
		}
		if !found { // it has just been deleted, which the next check will report
			addresses = r.Notify
			return nil
		}
		set, err := schema.Parse(stored.Masked())
		if err != nil {
			return err
		}
		addresses, err = facts.New(v).Of(source.Name).NotifyAddresses(set)
		return err
	})
	return addresses[:min(len(addresses), maxOwnAddresses)], err
}

// save stores records. The watch of a whole source forgets a set that has gone.
func (c *check) save(tx *store.Tx, records map[value.SetName]record) (err error) {
	for name, r := range records {
		key := recordKey(c.Target, name)
		if r.State == missing && c.Target.isWholeSource() {
			err = tx.DeleteState(noSource, string(key))
		} else {
			err = key.Save(tx, noSource, r)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// commit stores the check's outcome together with its letters, and only then logs and counts the alerts.
func (c *check) commit(ctx context.Context) error {
	next := progress{Position: c.present.Position, Alerts: c.progress.Alerts + uint64(len(c.alerts))}
	letters, toAll := c.letters()
	// A shutdown must not come between the commit and the log lines.
	err := c.reg.WriteAndPost(context.WithoutCancel(ctx), letters, func(tx *store.Tx) error {
		if err := c.save(tx, c.quiet); err != nil {
			return err
		}
		if err := c.save(tx, c.alerting); err != nil {
			return err
		}
		return progressKey(c.Target).Save(tx, noSource, next)
	})
	if err != nil {
		return err
	}

	c.progress = next
	c.previous = c.present.Sets
	for _, a := range c.alerts {
		c.reg.Log().Warn("a watched set has moved sharply",
			"watch", c.Target.String(), "set", a.set.String(), "move", a.summary, "causes", a.causes)
	}
	if !toAll {
		c.reg.Log().Warn("a watch has too many recipients, and some got no mail", "watch", c.Target.String())
	}
	c.noteChecked(c.size)
	return nil
}
