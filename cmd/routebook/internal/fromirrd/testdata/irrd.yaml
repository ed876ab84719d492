# The settings of IRRd 4, each on one line and with another value than its default.
# Only email.recipient_override is missing, since it would switch email.smtp off.
# The tests put new keys in place of the words in angle brackets.
irrd:
  database_url: postgresql://irrd:db-secret@localhost/irrd
  redis_url: redis://localhost
  piddir: /run/irrd
  user: irrd
  group: irrd
  readonly_standby: false
  download_timeout: 30
  access_lists:
    monitors: [192.0.2.9, "2001:db8::/48"]
    customers: [198.51.100.0-198.51.100.191]
    mirrors: [203.0.113.0/25]
    standby: [203.0.113.200]
    streams: [192.0.2.0/24]
  server:
    http:
      interface: "::1"
      port: 8080
      url: https://irr.example.net/
      workers: 8
      forwarded_allowed_ips: 192.0.2.1,::ffff:192.0.2.1, 192.0.2.2
      status_access_list: monitors
      event_stream_access_list: streams
    whois:
      interface: 192.0.2.43
      port: 4343
      access_list: customers
      max_connections: 50
  route_object_preference:
    update_timer: 600
  email:
    from: IRR <auto-dbm@irr.example.net>
    smtp: mail.example.net
    footer: Goodbye
    notification_header: Hello
  auth:
    override_password: $1$saltsalt$qjXMvbEw8oaL.CzflDtaK/
    authenticate_parents_route_creation: no
    gnupg_keyring: /home/irrd/gnupg
    irrd_internal_migration_enabled: true
    webui_auth_failure_rate_limit: 10/hour
    set_creation:
      COMMON:
        prefix_required: off
        autnum_authentication: Required
    password_hashers:
      crypt-pw: disabled
      md5-pw: legacy
      bcrypt-pw: enabled
  rpki:
    roa_source: http://validator.example.net/export.json
    roa_import_timer: 1200
    slurm_source: file:///etc/irrd/slurm.json
    pseudo_irr_remarks: From a ROA
    notify_invalid_enabled: yes
    notify_invalid_subject: Invalid
    notify_invalid_header: Hello
  scopefilter:
    prefixes: [10.0.0.0/8]
    asns: [23456, 64496-64511]
  log:
    level: WARNING
    logfile_path: /var/log/irrd.log
    logging_config_path: /etc/irrd/log.py
  compatibility:
    inetnum_search_disabled: true
    ipv4_only_route_set_members: true
    asdot_queries: true
  source_aliases:
    OTHERS: [FOUR, THREE]
  sources_default: [EXAMPLE, OTHERS, FOUR]
  sources:
    THREE:
      import_source: [ftp://ftp.example.net/a.db.gz, ftp://ftp.example.net/b.db.gz]
      import_serial_source: ftp://ftp.example.net/THREE.CURRENTSERIAL
      import_timer: 90
      nrtm_host: whois.example.net
      nrtm_port: 4444
      nrtm3_client_timeout: 60
      object_class_filter: Route
      strict_import_keycert_objects: true
      rpki_excluded: true
      scopefilter_excluded: true
      route_object_preference: 0
    FOUR:
      nrtm4_client_notification_file_url: https://example.net/FOUR/update-notification-file.jose
      nrtm4_client_initial_public_key: <public key>
    EXAMPLE:
      authoritative: true
      authoritative_non_strict_mode_dangerous: true
      authoritative_retain_last_modified: true
      suspension_enabled: true
      keep_journal: true
      object_class_filter: [mntner, route, route6]
      route_object_preference: 200
      export_destination: /srv/ftp/
      export_destination_unfiltered: /srv/private/
      export_timer: 7200
      nrtm_access_list: mirrors
      nrtm_access_list_unfiltered: standby
      nrtm_query_serial_days_limit: 14
      nrtm_query_serial_range_limit: 10000
      nrtm_response_header: Terms apply
      nrtm_dummified_object_classes: [person]
      nrtm_dummified_attributes: {phone: "+1 555 0100"}
      nrtm_dummified_remarks: Left out
      nrtm4_server_private_key: <private key>
      nrtm4_server_private_key_next: <next key>
      nrtm4_server_local_path: /srv/www/nrtmv4/EXAMPLE/
      nrtm4_server_snapshot_frequency: 21600
