package fromirrd

import (
	"crypto/x509"
	"encoding/pem"
	"slices"
	"strings"

	"routebook/registry/mirror"
)

// This file converts the settings of a source that mirrors another registry.

// convertUpstream writes how the source follows its upstream, and reports whether it has one.
func (c *conversion) convertUpstream(source *setting) bool {
	// What a branch below does not read has no effect in IRRd either.
	defer noteIdle(source, "import_source", "import_serial_source", "import_timer", "nrtm_host", "nrtm_port",
		"nrtm4_client_initial_public_key")

	defaultTimer := 300
	if url := source.get("nrtm4_client_notification_file_url").text(""); url != "" {
		c.convertNRTM4Client(source, url)
		defaultTimer = 60
	} else if !c.convertDumpsAndNRTM3(source) {
		return false
	}
	c.out.seconds("poll", source.get("import_timer").number(defaultTimer))
	c.out.comment("IRRd had no such guard: a reload that would drop more of the objects waits for you.")
	c.out.number("max_shrink_percent", 50)
	return true
}

// noteIdle tells of those keys of a source that are given, but have not been read.
func noteIdle(source *setting, keys ...string) {
	for _, key := range keys {
		if s := source.get(key); !s.read {
			s.noteIfGiven(noEquivalent, "with the source's other settings it has no effect")
		}
	}
}

func (c *conversion) convertNRTM4Client(source *setting, url string) {
	key := source.get("nrtm4_client_initial_public_key")
	text := key.block()
	if !isPublicKey(text) {
		key.fail(`it must be a key that starts with "-----BEGIN PUBLIC KEY-----"`)
	}
	key.note(differs, "if the upstream has changed its key since, put its present one in the file of nrtm4_key")

	name := strings.ToLower(source.name) + "-upstream.pem"
	c.files = append(c.files, file{name, text + "\n"})
	c.out.text("nrtm4", url)
	c.out.text("nrtm4_key", name)
}

func isPublicKey(text string) bool {
	block, _ := pem.Decode([]byte(text))
	if block == nil {
		return false
	}
	_, err := x509.ParsePKIXPublicKey(block.Bytes)
	return err == nil
}

// convertDumpsAndNRTM3 reports whether the source has either.
func (c *conversion) convertDumpsAndNRTM3(source *setting) bool {
	dumps := source.get("import_source").list()
	if len(dumps) > 0 {
		c.out.list("dump", dumps)
		serial := source.get("import_serial_source").text("")
		if serial != "" {
			c.out.text("dump_serial", serial)
		}
		c.allowInsecure(source, append(dumps, serial)...)
	}

	host := source.get("nrtm_host").text("")
	if host != "" {
		c.out.text("nrtm3", hostPort(host, source.get("nrtm_port").number(43)))
	}
	if host != "" && len(dumps) == 0 {
		source.get("nrtm_host").note(mustAct,
			`there is no dump to start from: load one with "routebook import --source %s --serial N"`, source.name)
	}
	return host != "" || len(dumps) > 0
}

// allowInsecure lets a section use its URLs, if one of them is FTP or plain HTTP to another machine.
func (c *conversion) allowInsecure(section *setting, urls ...string) {
	if slices.ContainsFunc(urls, isInsecure) {
		c.out.flag("allow_insecure", true)
		section.note(differs, "FTP and plain HTTP protect nothing on the way, so they need allow_insecure")
	}
}

func isInsecure(url string) bool {
	_, strictErr := mirror.ParseURL(url)
	_, laxErr := mirror.ParseInsecureURL(url)
	return strictErr != nil && laxErr == nil
}
