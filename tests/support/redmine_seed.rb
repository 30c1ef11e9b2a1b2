# Fills an empty Redmine with the project "app", from history.json in the working folder.
ActiveRecord::Migration.verbose = false
ActiveRecord::Base.connection.migration_context.migrate
ActiveRecord::Base.descendants.each(&:reset_column_information)
Redmine::DefaultData::Loader.load("en")
history = JSON.parse(File.read(File.join(Redmine.root, "history.json")))

ActiveRecord::Base.transaction do
  Setting.rest_api_enabled = "1"
  Setting.login_required = "0"
  Setting.display_subprojects_issues = "0"
  Setting.notified_events = []
  admin = User.find_by_login("admin")
  admin.update_columns(must_change_passwd: false)
  Token.create!(user: admin, action: "api").update_columns(value: history["key"])

  bug = Tracker.find_by_name("Bug")
  app = Project.create!(name: "App", identifier: "app", is_public: true, trackers: [bug])
  part = Project.create!(name: "Part", identifier: "part", is_public: true, trackers: [bug], parent: app)
  Project.create!(name: "Other", identifier: "other", is_public: true, trackers: [bug])
  field = IssueCustomField.create!(
    name: "Seen in release", field_format: "version", multiple: true, is_for_all: true, trackers: [bug]
  )
  IssueCustomField.create!(name: "Release blocker", field_format: "bool", is_filter: true, is_for_all: true, trackers: [bug])
  versions = history["versions"].to_h do |name, day|
    status = day ? "closed" : "open"
    [name, Version.create!(project: app.reload, name: name, effective_date: day, status: status, sharing: "tree").id]
  end
  categories = Hash.new { |known, name| known[name] = IssueCategory.create!(project: app, name: name).id }
  statuses, priorities = [IssueStatus, IssuePriority].map { |kind| kind.pluck(:name, :id).to_h }

  # In bulk, as saving an issue would stamp it with the present time.
  Issue.insert_all!(history["issues"].map do |row|
    id = row["id"].to_i
    {
      id: id, root_id: id, lft: 1, rgt: 2, subject: "Issue #{id}", author_id: admin.id, tracker_id: bug.id,
      project_id: (id % 5).zero? ? part.id : app.id, is_private: (id % 7).zero?,
      status_id: statuses.fetch(row["status"]), priority_id: priorities.fetch(row["severity"]),
      category_id: row["components"].presence && categories[row["components"]],
      fixed_version_id: versions[row["fix_versions"]],
      created_on: Time.iso8601(row["created"]), updated_on: Time.iso8601(row["updated"]),
      closed_on: row["resolved"].presence && Time.iso8601(row["resolved"])
    }
  end)
  CustomValue.insert_all!(history["issues"].flat_map do |row|
    row["versions"].split(";").map do |name|
      {customized_type: "Issue", customized_id: row["id"], custom_field_id: field.id, value: versions.fetch(name).to_s}
    end
  end)
end
