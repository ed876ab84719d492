package fromirrd

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"path/filepath"
	"slices"
)

// This file converts what mirrors get. IRRd has these settings for each source, and routebook has some only once.

// convertPublishing writes [nrtm], and the signing keys.
func (c *conversion) convertPublishing() {
	c.out.section("[nrtm]")
	if seconds, given := c.smallest("export_timer"); given {
		c.out.seconds("export_interval", seconds)
	}
	if seconds, given := c.smallest("nrtm4_server_snapshot_frequency"); given {
		c.out.seconds("snapshot_interval", seconds)
	}
	if days, given := c.smallest("nrtm_query_serial_days_limit"); given {
		c.out.text("journal_retention", fmt.Sprintf("%dd", days))
	}
	c.convertExportDir()
	c.convertNRTM4Dir()
	c.convertSigningKeys()
}

// given returns the setting of each source that has a value for the key.
func (c *conversion) given(key string) []*setting {
	var settings []*setting
	for _, source := range c.sources {
		if s := source.get(key); s.block() != "" {
			settings = append(settings, s)
		}
	}
	return settings
}

// smallest returns the smallest number above zero that a source has for the key.
func (c *conversion) smallest(key string) (least int, found bool) {
	settings := c.given(key)
	for _, s := range settings {
		if n := s.number(0); n > 0 && (!found || n < least) {
			least = n
			found = true
		}
	}
	for _, s := range settings {
		if !found {
			s.note(differs, "0 is not taken, so routebook's default holds")
		} else if len(c.sources) > 1 {
			s.note(differs, "one value holds for all sources, and the smallest is %d", least)
		}
	}
	return least, found
}

const sharedWithIRRd = "IRRd writes there too: until it has stopped, take %s out of [nrtm]. " +
	"The packaged service needs ReadWritePaths= for it"

// ownDir is the note for directories that cannot be kept. To choose one of them for all sources
// could publish a source in a place that is open to more people than its own was.
const ownDir = "routebook needs one absolute path for all sources, so it writes to %q in its own directory"

func (c *conversion) convertExportDir() {
	settings := c.given("export_destination")
	dirs := distinctDirs(settings, filepath.Clean)
	c.writeDir("export_dir", "dumps", settings, dirs)
}

// convertNRTM4Dir finds the directory in which routebook makes a directory for each source, named as the source is.
func (c *conversion) convertNRTM4Dir() {
	const key = "nrtm4_server_local_path"
	settings := c.given(key)
	namedOtherwise := func(source *setting) bool {
		path := source.get(key).text("")
		return path != "" && filepath.Base(path) != source.name
	}
	if !slices.ContainsFunc(c.sources, namedOtherwise) {
		c.writeDir("nrtm4_dir", "nrtmv4", settings, distinctDirs(settings, filepath.Dir))
		return
	}
	c.writeDir("nrtm4_dir", "nrtmv4", settings, distinctDirs(settings, filepath.Clean))
	for _, s := range settings {
		s.note(mustAct, "the files lie one level below nrtm4_dir, under the source's name: point your web server there")
	}
}

// distinctDirs returns the different directories that dirOf makes of the settings' paths.
func distinctDirs(settings []*setting, dirOf func(string) string) []string {
	var dirs []string
	for _, s := range settings {
		dirs = append(dirs, dirOf(filepath.Clean(s.text(""))))
	}
	slices.Sort(dirs)
	return slices.Compact(dirs)
}

func (c *conversion) writeDir(key, fallback string, settings []*setting, dirs []string) {
	canKeep := len(dirs) == 1 && filepath.IsAbs(dirs[0])
	if canKeep {
		c.out.text(key, dirs[0])
	}
	for _, s := range settings {
		if canKeep {
			s.note(mustAct, sharedWithIRRd, key)
		} else {
			s.note(mustAct, ownDir, fallback)
		}
	}
}

// convertSigningKeys keeps the first source's key, and its next key, which mirrors may have seen announced.
func (c *conversion) convertSigningKeys() {
	var key, next *ecdsa.PrivateKey
	for _, source := range c.sources {
		current := source.get("nrtm4_server_private_key")
		announced := source.get("nrtm4_server_private_key_next")
		ownKey := privateKey(current)
		ownNext := privateKey(announced)
		if key == nil && ownKey != nil {
			key = ownKey
			next = ownNext
			c.files = append(c.files, file{"nrtm4-private.pem", current.block() + "\n"})
			if next != nil {
				c.files = append(c.files, file{"nrtm4-next-private.pem", announced.block() + "\n"})
			}
		}

		if ownKey != nil && !ownKey.Equal(key) {
			current.note(mustAct, `one key signs for all sources: give the mirrors what "routebook nrtm-key" prints`)
		}
		if ownNext != nil && (next == nil || !ownNext.Equal(next)) {
			announced.note(noEquivalent, "only the next key of the first source that signs is kept")
		}
	}
}

// privateKey reads a signing key. It returns nil if the setting has none.
func privateKey(s *setting) *ecdsa.PrivateKey {
	text := s.block()
	if text == "" {
		return nil
	}
	for block, rest := pem.Decode([]byte(text)); block != nil; block, rest = pem.Decode(rest) {
		parsed, _ := x509.ParsePKCS8PrivateKey(block.Bytes)
		key, isEC := parsed.(*ecdsa.PrivateKey)
		if !isEC {
			key, _ = x509.ParseECPrivateKey(block.Bytes)
		}
		if key != nil && key.Curve == elliptic.P256() {
			return key
		}
	}
	s.fail("this is not a P-256 private key in PEM; without the setting, init makes a new key")
	return nil
}

// convertMirrorAccess writes who may mirror a source, and how. IRRd admits nobody unless it is
// told to, and routebook everyone, so every key is written out.
func (c *conversion) convertMirrorAccess(source *setting) {
	hasDump := source.get("export_destination").text("") != ""
	hasNRTM4 := source.get("nrtm4_server_local_path").text("") != "" || source.get("nrtm4_server_private_key").isSet()
	c.out.flag("publish_dump", hasDump)
	c.out.flag("publish_nrtm4", hasNRTM4)

	list := source.get("nrtm_access_list")
	unfiltered := source.get("nrtm_access_list_unfiltered")
	clients := slices.Concat(c.accessList(list), c.accessList(unfiltered))
	unfiltered.noteIfGiven(noEquivalent, noHashes+"; these clients mirror what the others do")
	journal := source.get("keep_journal")
	journal.noteIfGiven(noEquivalent, "a journal is always kept")
	if !journal.flag(false) && len(clients) > 0 {
		list.note(differs, "without keep_journal IRRd served no mirror, so nrtm_access admits nobody")
		clients = nil
	}
	c.out.list("nrtm_access", clients)
	if hasDump || hasNRTM4 {
		list.note(differs, "nrtm_access also guards /dumps/ and /nrtmv4/; "+
			"to publish to others, widen it or go on serving the files with your own server")
	}
	c.convertDummies(source)
}

func (c *conversion) convertDummies(source *setting) {
	hide := false
	for _, key := range []string{"attributes", "object_classes", "remarks"} {
		s := source.get("nrtm_dummified_" + key)
		hide = hide || s.isSet()
		s.noteIfGiven(mustAct, "hide_personal_data has fixed rules: check in docs/publishing.md that they hide enough")
	}
	if hide {
		c.out.flag("hide_personal_data", true)
	}
}
