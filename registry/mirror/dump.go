package mirror

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"routebook/registry"
	"routebook/registry/internal/fetch"
	"routebook/registry/internal/store"
	"routebook/schema/value"
)

const (
	// maxSerial leaves room to count on from any serial that an upstream names.
	maxSerial = 1 << 53
	// fewObjects is the size below which a source may lose half its objects without suspicion.
	fewObjects = 100

	importByHand = `if it is right, load it with "routebook import --update"`
)

// dumpFollower mirrors a source that has only dumps.
type dumpFollower struct {
	*Mirror
	lower int // how many polls in a row have found the dump's serial below ours
}

func (f *dumpFollower) poll(ctx context.Context) error {
	if f.cfg.DumpSerial == nil {
		return f.loadDumps(ctx, 0, "there is a new dump")
	}
	serial, err := f.dumpSerial(ctx)
	if err != nil {
		return err
	}
	if serial < f.position.Serial {
		f.lower++
	} else {
		f.lower = 0
	}

	switch changed := f.settingsChanged(); {
	case f.hasNoSerial():
		return f.loadDumps(ctx, serial, "the source has no serial yet")
	case changed != "":
		return f.loadDumps(ctx, serial, changed)
	case serial > f.position.Serial:
		return f.loadDumps(ctx, serial, "the dump's serial has risen")
	case f.lower >= patience && f.loadedFromDump(): // an import may well be newer than the dump
		return f.loadDumps(ctx, serial, "the dump's serial has gone back")
	case f.lower > 0:
		f.warning = fmt.Sprintf("the dump's serial is %d, below our %d", serial, f.position.Serial)
	}
	return f.recordSettings(ctx)
}

// dumpSerial fetches the dumps' serial. Call it before fetching the dumps: if the upstream exports
// in between, the mirror then applies some changes twice, which is harmless, and misses none.
func (m *Mirror) dumpSerial(ctx context.Context) (int64, error) {
	text, _, err := m.downloadSmall(ctx, m.cfg.DumpSerial, 1024)
	if err != nil {
		return 0, err
	}
	serial, ok := parseSerial(strings.TrimSpace(string(text)))
	if !ok {
		return 0, fmt.Errorf("%s: %s is not a serial", fetch.Name(m.cfg.DumpSerial), value.Quote(string(text)))
	}
	return serial, nil
}

func parseSerial(text string) (int64, bool) {
	n, err := strconv.ParseUint(text, 10, 64)
	return int64(n), err == nil && n <= maxSerial
}

// loadDumps replaces the source with the dumps, which hold every change up to the serial, and perhaps later ones.
func (m *Mirror) loadDumps(ctx context.Context, serial int64, reason string) error {
	to := m.emptyPosition()
	to.Serial = serial
	return m.loadDumpsAt(ctx, to, reason)
}

// loadDumpsAt is loadDumps for a position that holds more than the serial.
func (m *Mirror) loadDumpsAt(ctx context.Context, to store.Position, reason string) error {
	serial := to.Serial
	done := m.markReloading()
	defer done()

	load := dumpLoad{source: m.cfg.Source, sameSettings: m.settingsChanged() == ""}
	load.sourceIsNew = m.cfg.DumpSerial != nil && serial <= 1
	if load.sameSettings {
		load.refuseHalving = m.cfg.MaxShrinkPercent == 0
		load.hadEndMark = m.position.Loaded.Marked
	}
	hashes := ""
	for _, u := range m.cfg.Dumps {
		file, err := m.download(ctx, u)
		if err != nil {
			return err
		}
		defer file.Close()
		load.files = append(load.files, file)
		hashes += file.hash
	}

	to.Loaded = store.LoadedDumps{Serial: serial, Digest: digest(hashes)}
	sameFiles := load.sameSettings && to.Loaded.Digest == m.position.Loaded.Digest
	if sameFiles && m.cfg.DumpSerial == nil {
		return nil
	}
	// Under the new serial, old dumps from a cache would hide the changes in between for good.
	// But changes can also cancel out, so the mirror believes it in the end.
	if sameFiles && serial > m.position.Loaded.Serial && !m.sameDumps.add(m.position.Loaded.Serial) {
		trouble := fmt.Sprintf("the dump's serial has risen from %d to %d, but the dump is the same",
			m.position.Loaded.Serial, serial)
		if m.cfg.Protocol() == registry.MirrorNRTM3 {
			return errors.New(trouble)
		}
		m.warning = trouble // our objects are those of the dump, which is all that this mirror follows
		return nil
	}
	return m.replace(ctx, reload{
		reason: reason,
		to:     to,
		files:  hashes,
		fill: func(loader *registry.Loader, to *store.Position) error {
			return load.fill(ctx, loader, to)
		},
		checkCounts: load.checkCounts,
	})
}
