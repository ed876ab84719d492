package mirror

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"reflect"
	"strings"
	"time"

	"routebook/registry/internal/fetch"
	"routebook/registry/internal/nrtm4"
	"routebook/registry/internal/store"
)

const (
	maxNotificationBytes = 64 << 20
	// staleAfter is from the draft's "Signature and Staleness Verification".
	staleAfter = 24 * time.Hour
)

// v4Follower is the client of draft-ietf-grow-nrtm-v4. Quoted titles are that draft's sections.
type v4Follower struct {
	*Mirror
	configured publicKey // the key in the config
	listed     listing   // what the last accepted notification listed
	base       *url.URL  // where that notification was found

	failures streak[nrtm4.Header] // of one delta
}

func (f *v4Follower) poll(ctx context.Context) error {
	n, err := f.fetchNotification(ctx)
	if err != nil {
		return err
	}
	if reason := f.needsSnapshot(n); reason != "" {
		if len(n.Deltas) > 0 && n.Deltas[0].Version-1 > n.Snapshot.Version {
			return fmt.Errorf("%s, and there is a gap: delta %d follows snapshot %d",
				reason, n.Deltas[0].Version, n.Snapshot.Version)
		}
		if err := f.loadSnapshot(ctx, n, reason); err != nil {
			return err
		}
	}
	for _, link := range n.Deltas {
		if int64(link.Version) <= f.position.Version {
			continue
		}
		err := f.applyDelta(ctx, n, link)
		if err == nil {
			continue
		}
		f.failures.add(n.HeaderOf(nrtm4.TypeDelta, link))
		return fmt.Errorf("delta %d: %w", link.Version, err)
	}
	return nil
}

// needsSnapshot says why the snapshot must be loaded, or returns "" if the deltas lead on from our version.
func (f *v4Follower) needsSnapshot(n *nrtm4.Notification) string {
	next := nrtm4.Version(f.position.Version + 1)
	changed := f.settingsChanged()
	deltasCover := len(n.Deltas) > 0 && n.Deltas[0].Version <= next && n.Deltas[len(n.Deltas)-1].Version >= n.Version
	stuck := f.failures.persistsAt(n.HeaderOf(nrtm4.TypeDelta, nrtm4.Link{Version: next}))
	switch {
	case f.position.Session == "":
		return "the source has no NRTMv4 session yet"
	case changed != "":
		return changed
	case f.position.Session != n.Session.String():
		return "the upstream has started a new session"
	case f.position.Forked:
		return errRewritten.Error()
	case n.Version < next:
		return ""
	case !deltasCover:
		return fmt.Sprintf("the deltas do not lead from version %d to %d", f.position.Version, n.Version)
	case stuck && n.Snapshot.Version >= next:
		f.failures.end() // if the snapshot fails too, the next poll tries the delta again
		return fmt.Sprintf("delta %d keeps failing", next)
	default:
		return ""
	}
}

// fetchNotification fetches and checks the Update Notification File. If the file passes
// every check, its keys and hashes are stored, for checking the next one.
func (f *v4Follower) fetchNotification(ctx context.Context) (*nrtm4.Notification, error) {
	var storedKeys keyring
	err := f.reg.Read(ctx, func(v *store.View) error {
		var errKeys, errListing error
		storedKeys, errKeys = keyringState.Load(v, f.cfg.Source)
		f.listed, errListing = listingState.Load(v, f.cfg.Source)
		return errors.Join(errKeys, errListing)
	})
	if err != nil {
		return nil, err
	}
	file, base, err := f.downloadSmall(ctx, f.cfg.NRTM4, maxNotificationBytes)
	if err != nil {
		return nil, err
	}

	keys := storedKeys
	keys.configure(f.configured)
	signer := keys.Current
	n, listed, err := f.check(&keys, file)
	if err != nil {
		errRefused := fmt.Errorf("%s is refused: %w", fetch.Name(f.cfg.NRTM4), err)
		if errors.Is(err, errRewritten) {
			return nil, errors.Join(errRefused, f.setForked(ctx, true))
		}
		return nil, errRefused
	}
	if f.listsOurDelta(listed) {
		if err := f.setForked(ctx, false); err != nil {
			return nil, err
		}
	}
	f.base = base

	f.status.NotificationTime = n.Timestamp

	if !listed.same(f.listed) || !reflect.DeepEqual(keys, storedKeys) {
		f.listed = listed
		err = f.reg.WriteMirrorState(ctx, func(tx *store.Tx) error {
			return errors.Join(
				keyringState.Save(tx, f.cfg.Source, keys),
				listingState.Save(tx, f.cfg.Source, listed),
			)
		})
	}
	if keys.Current != signer {
		f.log.Info("the upstream now signs with the key that it announced")
	}
	if f.reg.Now().Sub(n.Timestamp) > staleAfter {
		f.warning = "the upstream is stale: its notification dates from " + n.Timestamp.UTC().Format(time.RFC3339)
	}
	return n, err
}

// listsOurDelta reports whether a notification still lists the delta that we applied last, under
// the same hash. If the upstream has rewritten its history before, it has then put that right.
func (f *v4Follower) listsOurDelta(listed listing) bool {
	name := fileName(nrtm4.TypeDelta, nrtm4.Link{Version: nrtm4.Version(f.position.Version)})
	hash, isListed := listed.Hashes[name]
	return isListed && hash == f.listed.Hashes[name]
}

// check verifies a notification, and compares it with our position and with the
// previous notification ("Processing Delta Files").
func (f *v4Follower) check(keys *keyring, file []byte) (*nrtm4.Notification, listing, error) {
	n, err := keys.open(file)
	if err != nil {
		return nil, listing{}, err
	}
	listed := listingOf(n, f.cfg.upstreamDigest(), f.reg.Now())
	_, offset := n.Timestamp.Zone()
	sameSession := f.position.Session == listed.Session
	behind := f.position.Version - int64(n.Version)
	switch {
	case !strings.EqualFold(string(n.Source), string(f.cfg.Source)):
		err = fmt.Errorf("it is for the source %s", quote(string(n.Source)))
	case offset != 0:
		err = errors.New("its timestamp is not in UTC")
	case sameSession && behind == 1:
		err = fmt.Errorf("its version %d is one lower than ours, as from a cache that lags", n.Version)
	case sameSession && behind > 1:
		err = fmt.Errorf("its version %d is lower than our %d: the upstream has gone back without a new session",
			n.Version, f.position.Version)
	default:
		err = listed.follows(f.listed)
	}
	return n, listed, err
}

// fetchListed downloads a file that the notification lists, and checks its hash before any of it is read.
func (f *v4Follower) fetchListed(ctx context.Context, kind nrtm4.FileType, link nrtm4.Link) (*download, error) {
	u, err := fetch.Resolve(f.base, link.URL)
	if err != nil {
		return nil, fmt.Errorf("its URL %s: %w", quote(link.URL), err)
	}
	file, err := f.download(ctx, u)
	if err != nil {
		return nil, err
	}
	if strings.EqualFold(file.hash, link.Hash) {
		return file, nil
	}

	// Forget the listed hash. Nothing has been applied under it, so the upstream may still correct it.
	delete(f.listed.Hashes, fileName(kind, link))
	errHash := fmt.Errorf("%s has the hash %s, but the notification says %s", file.name, file.hash, link.Hash)
	errClose := file.Close()
	errSave := f.reg.WriteMirrorState(ctx, func(tx *store.Tx) error {
		return listingState.Save(tx, f.cfg.Source, f.listed)
	})
	return nil, errors.Join(errHash, errClose, errSave)
}
